# Writes data/applications.rda. Run from the top folder, the package installed.
set.seed(2011)
applications <- risklogit::simulate_applications(9780)
save(applications, file = "data/applications.rda", compress = "xz")

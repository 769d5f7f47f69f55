# Saves a fit of each class, with what it gave, as a fixture for later versions.
# Run it once for each new format version, from the top folder with the package
# installed. Never rewrite the file of a version that has been released.
library(risklogit)

data <- applications[1:1500, ]
data$count <- 1:2
model <- default ~ poly(age, 2) + bureau + months_at_address
later <- transform(data, followed = !accepted & seq_along(accepted) %% 10 == 0)
later$default[later$followed] <- later$true_default[later$followed]
classes <- transform(fire, large = claims - small, medium = claims %/% 2)
fits <- suppressWarnings(suppressMessages(list(
  el_logit = el_logit(model, data, ~ . - months_at_address, weights = count),
  joint_logit = joint_logit(model, data, ~ . - months_at_address, link = "probit"),
  guarded_logit = guarded_logit(model, later, ~months_at_address, followed, reject_rate = 0.7),
  em_logit = em_logit(model, data),
  reject_logit = reject_logit(model, data, "parcelling", bands = 4, uplift = 2),
  qd_logit = qd_logit(cbind(small, large) ~ log(floor_space), classes),
  qd_multinom = qd_multinom(cbind(small, medium, large) ~ log(floor_space), classes),
  heckman_probit = heckman_probit(model, data, ~ . + guarantor, rho = -0.3)
)))

newdata <- cbind(data[1:3, ], floor_space = c(500, 5000, 50000))
record <- function(fit) {
  list(
    fit = fit,
    coef = coef(fit),
    vcov = vcov(fit),
    predict = predict(fit, newdata, type = "link")
  )
}
plain <- default ~ age + bureau + months_at_address
bins <- bin_variables(plain, data, special = list(months_at_address = 0))
card <- points_card(guarded_logit(plain, predict(bins, data)), bins)
scorecard <- list(
  bins = bins,
  card = card,
  woe = predict(bins, newdata),
  points = predict(card, newdata),
  sql = as_sql(card)
)
path <- sprintf("tests/testthat/fixtures/format-%d.rds", fits[[1]]$format_version)
saveRDS(
  list(newdata = newdata, fits = lapply(fits, record), scorecard = scorecard),
  path,
  compress = "xz"
)

#' Simulated credit applications
#'
#' 9,780 simulated applicants, of whom about 4,000 were accepted: the size and
#' the kinds of covariate of the bank data in Bücker and Krämer (2011), which are
#' not public. No row is a real person. Loan officers here see something that the
#' covariates do not, so rejection is nonignorable, with an outcome effect of
#' -1.5.
#'
#' @format A data frame with 9,780 rows and 16 columns:
#' \describe{
#'   \item{age, months_employed, income}{Years, months, and euros a month.}
#'   \item{months_at_address}{Moves the outcome but not acceptance, so it is a
#'     sound instrument.}
#'   \item{marital_status, children, job, guarantor, purchasing_power, credits,
#'     bureau, new_customer, housing}{Factors. `bureau` is a credit bureau's
#'     rating, and `purchasing_power` that of the applicant's area.}
#'   \item{default}{1 for a default, 0 for repayment, `NA` for a reject.}
#'   \item{accepted}{Whether the application was accepted.}
#'   \item{true_default}{The outcome of every applicant, which no lender sees.}
#' }
#' @source One draw of [simulate_applications()].
#' @seealso [simulate_applications()], [applicant-data]
#' @examples
#' with(applications, tapply(true_default, accepted, mean))
"applications"

#' Danish fire claims by floor space
#'
#' Fire claims on a Danish portfolio of dwellings, in 13 classes of floor space.
#' The paper contaminates them with a 14th class: 5 small claims among 30, at a
#' floor space of 99,999.
#'
#' @format A data frame with 13 rows and 3 columns:
#' \describe{
#'   \item{floor_space}{The total floor space, in square metres.}
#'   \item{small}{The number of losses under 22,065 Danish kroner.}
#'   \item{claims}{The number of claims.}
#' }
#' @source Table 1 of Flores, E. and Garrido, J. (2001). Robust logistic
#'   regression for insurance risk classification. Working Paper 01-64,
#'   Universidad Carlos III de Madrid.
#' @seealso [qd_logit()], `vignette("robust")`
#' @examples
#' qd_logit(cbind(small, claims - small) ~ floor_space, fire)
"fire"

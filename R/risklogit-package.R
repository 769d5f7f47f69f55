#' @keywords internal
#' @import stats
#' @useDynLib risklogit, .registration = TRUE
"_PACKAGE"

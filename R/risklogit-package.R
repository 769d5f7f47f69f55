#' @keywords internal
#' @import graphics stats
#' @useDynLib risklogit, .registration = TRUE
"_PACKAGE"

#' @details
#' Begin with `vignette("risklogit")`.
#'
#' * Reject inference that does no harm: [guarded_logit()], [plan_follow_up()].
#' * When rejection may depend on the outcome: [el_logit()], [joint_logit()],
#'   [heckman_probit()], [hausman()], [ignorability_test()], [selection_sensitivity()].
#' * The scorecard methods: [reject_logit()], [em_logit()], [inferred_sample()],
#'   [score_metrics()], [compare_methods()].
#' * Risk classes with outliers: [qd_logit()], [qd_multinom()].
#' * For all fits: [risklogit-methods], [risklogit-ecosystem],
#'   [risklogit-conditions], [risklogit_control()].
#' @keywords internal
#' @import graphics stats
#' @useDynLib risklogit, .registration = TRUE
"_PACKAGE"

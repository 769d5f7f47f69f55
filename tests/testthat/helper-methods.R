# An object of each class that has methods.
method_subjects <- function() {
  data <- coarse_applicants()
  fits <- list(
    reject_logit(y ~ x1 + x2 + f, data),
    el_logit(y ~ x1 + x2 + f, data, ~ . - x2),
    joint_logit(y ~ x1 + x2 + f, data, ~ . - x2),
    qd_logit(y ~ x1 + x2 + f, na.omit(data)),
    qd_multinom(y ~ x1 + x2 + f, na.omit(data)),
    guarded_logit(y ~ x1 + x2 + f, data),
    heckman_probit(y ~ x1 + x2 + f, data, ~ . - x2, rho = -0.4),
    additive_logit(y ~ x1 + x2 + f, data),
    qd_poisson(y ~ x1 + x2 + f, na.omit(data))
  )
  bins <- bin_variables(y ~ x1 + x2 + f, data)
  card <- points_card(guarded_logit(y ~ x1 + x2 + f, predict(bins, data)), bins)
  c(
    fits,
    list(bins, card, stability_index(card, data), back_test(card, data)),
    lapply(fits[c(1, 4)], summary),
    list(claims_table(fits[[4]], "f"), relativities(fits[[4]])),
    list(plan_follow_up(fits[[6]], 50), score_metrics(fits[[6]]), cutoff_table(fits[[6]])),
    list(selection_sensitivity(fits[[2]], 0), compare_methods(y ~ x1, data, "accepts", splits = 2))
  )
}

# The registered methods that users can reach, each with its `generic` and a `subject` to call it
# on. Unlike those of the internal generics, they all have dots.
public_methods <- function() {
  subjects <- quietly(method_subjects())
  table <- matrix(as.character(getNamespaceInfo("risklogit", "S3methods")), ncol = 4)
  names <- paste0(table[, 1], ".", table[, 2])
  has_dots <- \(name) "..." %in% names(formals(getFromNamespace(name, "risklogit")))
  absent <- \(package) !is.na(package) && !requireNamespace(package, quietly = TRUE)
  walked <- vapply(names, has_dots, TRUE) &
    !(table[, 2] == "default" | vapply(table[, 4], absent, TRUE))
  lapply(which(walked), function(i) {
    # The subject is one that this method is the first to take, where there is such a one.
    rank <- \(x) match(table[i, 2], intersect(class(x), table[table[, 1] == table[i, 1], 2]))
    list(
      generic = paste(na.omit(table[i, c(4, 1)]), collapse = "::"),
      subject = subjects[[which.min(vapply(subjects, rank, 1))]]
    )
  })
}

# Calls a generic on `subject`, with the other arguments that it cannot do without.
call_method <- function(generic, subject, ...) {
  needs <- list(
    add1 = list(~ . + x1:x2),
    linearHypothesis = list(diag(5)[2, ]),
    Effect = list(focal.predictors = "f"),
    emm_basis = list(trms = NULL, xlev = NULL, grid = coarse_applicants(9)),
    set_coef = list(1:5)
  )
  if (inherits(subject, c("risklogit_bins", "points_card"))) {
    needs$predict <- list(coarse_applicants(9))
  }
  do.call(eval(str2lang(generic)), c(list(subject), needs[[sub(".*::", "", generic)]], ...))
}

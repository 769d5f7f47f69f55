#' Document a model for its validator
#'
#' Writes one self-contained HTML file. It opens with what the model is, how it performs, what it
#' rests on and what to check. Then come every warning, the data's counts, the method, the
#' coefficients or curves, the sensitivity to the assumption about rejects, the card with its
#' overrides and what it left out, and the score's curves and cutoffs. A holdout adds its figures
#' beside the development sample's, its [back_test()], and for raw columns its [stability_index()].
#' Figures that rest on inferred outcomes are set apart from observed ones.
#'
#' It needs the rmarkdown package and pandoc.
#'
#' @param fit A reject-inference fit, such as [guarded_logit()]'s. Or a [points_card()]
#'   alone, with raw `newdata`; the sections on the fit are then left out.
#' @param file The path to write. An existing file is replaced, but only by a finished
#'   report.
#' @param card The fit's [points_card()], if it has one. The performance is then that of its points.
#' @param newdata A holdout for the curves and cutoffs, as in [cutoff_table()].
#' @param reject_rate The holdout's true share of rejects, as in [cutoff_table()].
#' @param by,grades Periods or segments of `newdata`, and grades, as in [back_test()].
#' @param weights For a card alone, the weights of `newdata`.
#' @return `file`, invisibly.
#' @seealso [cutoff_table()], [points_card()], `vignette("scorecard")`
#' @examplesIf requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available()
#' fit <- guarded_logit(default ~ age + income + bureau, applications[1:3000, ])
#' file <- validation_report(fit, tempfile(fileext = ".html"), newdata = applications[3001:5000, ])
#' if (interactive()) browseURL(file)
#' @export
validation_report <- function(
  fit,
  file,
  card = NULL,
  newdata = NULL,
  reject_rate = NULL,
  by = NULL,
  weights = NULL,
  grades = NULL
) {
  roles <- list(weights = substitute(weights), by = substitute(by))
  holdout <- list(data = newdata, reject_rate = reject_rate, roles = roles, env = parent.frame())
  holdout$grades <- check_grades(grades)
  alone <- inherits(fit, "points_card")
  check_report_arguments(alone, card, holdout)
  card <- if (alone) {
    current_card(fit)
  } else if (!is.null(card)) {
    current_card(card)
  }
  fit <- if (!alone) judged_fit(fit)
  check_report_file(if (!missing(file)) file)
  if (!requireNamespace("rmarkdown", quietly = TRUE) || !rmarkdown::pandoc_available()) {
    abort("unavailable", "`validation_report()` needs the rmarkdown package and pandoc.")
  }
  folder <- tempfile("report")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  figure <- function(draw, description, ...) html_figure(draw, description, folder, ...)
  page <- render_page(report_body(fit, card, holdout, figure), "Validation report", folder)
  if (!suppressWarnings(file.copy(page, file, overwrite = TRUE, copy.mode = FALSE))) {
    abort("argument", "Could not write to `file`, ", quoted(file), ".")
  }
  invisible(file)
}

check_report_arguments <- function(alone, card, holdout) {
  given <- !vapply(
    c(holdout$roles, list(card = card), holdout[c("grades", "reject_rate")]),
    is.null,
    TRUE
  )
  given <- names(given)[given]
  if (is.null(holdout$data) && any(alone, c("by", "grades") %in% given)) {
    abort("argument", "A card alone, like `by` and `grades`, needs loans as `newdata`.")
  }
  if (alone && any(c("card", "reject_rate") %in% given)) {
    abort("argument", "`card` and `reject_rate` go with a fit. With a card alone, name `newdata`.")
  }
  if (!alone && "weights" %in% given) {
    abort("argument", "`weights` is for a card alone. A fit reads its own from `newdata`.")
  }
}

# A card of format 2 does not know its fit, so only its characteristics can be compared.
warn_other_fit <- function(card, fit) {
  same <- if (is.null(card[["fit"]])) {
    setequal(names(card$points), covariate_names(fit, "outcome"))
  } else {
    isTRUE(all.equal(card$fit, fit_signature(fit)))
  }
  if (!same) {
    warn(
      "other_fit",
      "The card was not made from this fit. The performance is the card's, but the method, the ",
      "coefficients and the rejects' inferred outcomes are the fit's."
    )
  }
}

check_report_file <- function(file) {
  if (!is.character(file) || length(file) != 1 || is.na(file) || !nzchar(file)) {
    abort("argument", "`file` must be one path, such as \"report.html\".")
  }
  if (grepl("[.](pdf|docx?|xlsx?)$", file, ignore.case = TRUE)) {
    abort("argument", "The report is HTML, so `file` should end in \".html\".")
  }
  if (dir.exists(file) || !dir.exists(dirname(file))) {
    abort("argument", "`file` must be a file in a folder that exists, unlike ", quoted(file), ".")
  }
}

# The summary and the warnings stand first, but are written last, as the other sections may add to
# them.
report_body <- function(fit, card, holdout, figure) {
  later <- recording({
    parts <- if (is.null(fit)) {
      card_report(card, holdout, figure)
    } else {
      fit_report(fit, card, holdout, figure)
    }
    parts$sections <- Filter(length, parts$sections)
    parts
  })
  sources <- list(fit, card$bins, card, later)
  sections <- c(
    list(Summary = summary_section(fit, card, later, recorded(sources, "warnings"))),
    list(Warnings = warning_section(sources)),
    later$sections
  )
  body <- unlist(Map(\(title, body) c(html_element("h2", title), body), names(sections), sections))
  key <- "Figures set like this rest on inferred outcomes of rejects."
  c(
    html_paragraphs(
      if (!is.null(fit)) heading(fit)[1],
      paste0(
        "Written on ", Sys.Date(), " by risklogit ", getNamespaceVersion("risklogit"), ", on R ",
        getRversion(), "."
      )
    ),
    if (later$inferred) {
      c(html_element("p", key, "inferred"), body)
    } else {
      gsub(" inferred\">", "\">", body)
    }
  )
}

# These two give the `sections`, whether any figure is `inferred`, and what the summary draws on.
fit_report <- function(fit, card, holdout, figure) {
  described <- summary(fit)
  sample <- scored_sample(fit, holdout$data, holdout$reject_rate, card)
  warn_good_event(fit, "the report")
  if (!is.null(card)) {
    warn_other_fit(card, fit)
  }
  samples <- c(list(Development = fit$model), if (is_holdout(sample)) list(Holdout = sample))
  groups <- lapply(samples, \(x) judged_groups(fit, x, judged_score(fit, x, card)))
  tests <- if (is_holdout(sample)) holdout_tests(holdout_loans(fit, card, holdout), holdout)
  stability <- if (!is.null(card) && is_holdout(sample)) {
    holdout_stability(fit, sample, card, holdout)
  }
  sections <- list(
    Data = data_section(fit, sample),
    `Method and assumptions` = method_section(fit, described),
    Coefficients = if (has_coefficients(fit)) coefficient_section(fit, described, card, figure),
    Curves = if (!has_coefficients(fit)) curve_section(fit, card, figure),
    Sensitivity = if (fit$counts$total[["rejects"]] > 0) sensitivity_section(fit),
    Scorecard = if (!is.null(card)) card_section(card),
    Performance = performance_section(fit, sample, card, groups, figure),
    `Back-test` = back_test_section(tests, figure),
    Stability = stability_section(stability, figure)
  )
  list(
    sections = sections,
    inferred = has_population(fit) || any(is_rejected(fit$model), is_rejected(sample)),
    development = groups$Development$observed$metrics$auc,
    test = tests$all,
    stability = stability
  )
}

card_report <- function(card, holdout, figure) {
  roles <- holdout$roles
  loans <- card_applicants(card, holdout$data, roles, holdout$env)
  loans$columns$predicted <- booked_risk(card, loans$columns$risk)
  tests <- holdout_tests(loans, holdout)
  call <- as.call(c(stability_index, list(card, holdout$data), roles))
  # Booked loans alone differ from all applicants. Reading them has warned of any odd values.
  comparable <- !isTRUE(card$bins$inferred) || any(is_rejected(loans$sample))
  stability <- if (comparable) silently(eval(call, holdout$env))
  loans$columns$by <- NULL
  sections <- list(
    Scorecard = card_section(card),
    `Back-test` = back_test_section(tests, figure),
    Decisions = if (any(is_rejected(loans$sample))) {
      html_paragraphs("Some applicants have no outcome, so cutoffs need the card's fit.")
    } else {
      cutoff_section(card_cutoffs(loans, seq(0.1, 1, by = 0.1)), figure)
    },
    Stability = stability_section(stability, figure)
  )
  list(
    sections = sections,
    inferred = isTRUE(card$bins$inferred),
    test = tests$all,
    stability = stability
  )
}

#' Document a model for its validator
#'
#' Writes one self-contained HTML file: the data's counts, the method and what it
#' assumes, every warning, the coefficients, how the answer depends on the assumption
#' about rejects, the card, the score's curves and cutoffs, and the package version.
#' Figures that rest on inferred outcomes are set apart from observed ones. The card of an
#' additive fit also gets its [stability_index()] on a holdout.
#'
#' It needs the rmarkdown package and pandoc.
#'
#' @param fit A reject-inference fit, such as [guarded_logit()]'s.
#' @param file The path to write. An existing file is replaced, but only by a finished
#'   report.
#' @param card The fit's [points_card()], if it has one. The performance is then that of its points.
#' @param newdata A holdout for the curves and cutoffs, as in [cutoff_table()].
#' @param reject_rate The holdout's true share of rejects, as in [cutoff_table()].
#' @return `file`, invisibly.
#' @seealso [cutoff_table()], [points_card()], `vignette("scorecard")`
#' @examplesIf requireNamespace("rmarkdown", quietly = TRUE) && rmarkdown::pandoc_available()
#' fit <- guarded_logit(default ~ age + income + bureau, applications[1:3000, ])
#' file <- validation_report(fit, tempfile(fileext = ".html"), newdata = applications[3001:5000, ])
#' if (interactive()) browseURL(file)
#' @export
validation_report <- function(fit, file, card = NULL, newdata = NULL, reject_rate = NULL) {
  fit <- judged_fit(fit)
  check_report_file(if (!missing(file)) file)
  card <- if (!is.null(card)) current_card(card)
  if (!requireNamespace("rmarkdown", quietly = TRUE) || !rmarkdown::pandoc_available()) {
    abort("unavailable", "`validation_report()` needs the rmarkdown package and pandoc.")
  }
  folder <- tempfile("report")
  dir.create(folder)
  on.exit(unlink(folder, recursive = TRUE))
  figure <- function(draw, description, ...) html_figure(draw, description, folder, ...)
  body <- report_body(fit, card, newdata, reject_rate, figure)
  page <- render_page(body, "Validation report", folder)
  if (!suppressWarnings(file.copy(page, file, overwrite = TRUE, copy.mode = FALSE))) {
    abort("argument", "Could not write to `file`, ", quoted(file), ".")
  }
  invisible(file)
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

# The warnings stand near the top, but are written last, as the other sections may add to them.
report_body <- function(fit, card, newdata, reject_rate, figure) {
  later <- recording({
    described <- summary(fit)
    sample <- scored_sample(fit, newdata, reject_rate, card)
    warn_good_event(fit, "the report")
    if (!is.null(card)) {
      warn_other_fit(card, fit)
    }
    sections <- list(
      Data = data_section(fit, sample),
      `Method and assumptions` = method_section(fit, described),
      Coefficients = if (has_coefficients(fit)) coefficient_section(fit, described, card, figure),
      Curves = if (!has_coefficients(fit)) curve_section(fit, card, figure),
      Sensitivity = if (fit$counts$total[["rejects"]] > 0) sensitivity_section(fit),
      Scorecard = if (!is.null(card)) card_section(card),
      Performance = performance_section(fit, sample, card, figure),
      Stability = if (!is.null(card) && is_holdout(sample)) stability_section(fit, sample, card)
    )
    list(sections = Filter(length, sections))
  })
  warnings <- warning_section(list(fit, card$bins, card, later))
  sections <- append(later$sections, list(Warnings = warnings), 2)
  body <- unlist(Map(\(title, body) c(html_element("h2", title), body), names(sections), sections))
  inferred <- has_population(fit) || any(is_rejected(fit$model), is_rejected(sample))
  key <- "Figures set like this rest on inferred outcomes of rejects."
  c(
    html_paragraphs(
      heading(fit)[1],
      paste0(
        "Written on ", Sys.Date(), " by risklogit ", getNamespaceVersion("risklogit"), ", on R ",
        getRversion(), "."
      )
    ),
    if (inferred) c(html_element("p", key, "inferred"), body) else gsub(" inferred\">", "\">", body)
  )
}

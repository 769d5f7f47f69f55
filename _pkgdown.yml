template:
  bootstrap: 5

reference:
  - title: Rejection that may depend on the outcome
    contents: [guarded_logit, plan_follow_up, el_logit, joint_logit, heckman_probit, hausman, ignorability_test, selection_sensitivity]
  - title: Scorecard methods and their comparison
    contents: [reject_logit, em_logit, inferred_sample, score_metrics, compare_methods, method_comparison]
  - title: From a fit to a deployed scorecard
    contents:
      - bin_variables
      - points_card
      - predict.points_card
      - cutoff_table
      - as_sql
      - stability_index
      - validation_report
  - title: Risk classes with outliers
    contents: [qd_logit, qd_multinom, qd-methods, claims_table, relativities]
  - title: Working with fits
    contents:
      - applicant-data
      - risklogit-methods
      - summary.risklogit_applicants
      - predict.risklogit_applicants
      - plot.risklogit_applicants
      - drop1.risklogit
      - risklogit-ecosystem
      - risklogit-conditions
      - risklogit_control
  - title: Data
    contents: [applications, fire, simulate_applications]

articles:
  - title: Guides
    navbar: ~
    contents: [risklogit, which-method, scorecard, robust]
  - title: Reference
    navbar: Reference
    contents: [methods, inference, performance]

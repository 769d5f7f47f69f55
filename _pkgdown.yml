template:
  bootstrap: 5

reference:
  - title: Start here
    contents: [risklogit-package, applicant-data]
  - title: Model all applicants, rejects included
    contents: [guarded_logit, additive_logit, follow-ups, plan_follow_up, el_logit, joint_logit, heckman_probit, reject_logit, em_logit]
  - title: Test the assumptions, and judge the methods
    contents:
      - ignorability_test
      - hausman
      - selection_sensitivity
      - compare_methods
      - method_comparison
      - score_metrics
      - inferred_sample
  - title: Build and deploy a scorecard
    contents:
      - bin_variables
      - points_card
      - predict.points_card
      - cutoff_table
      - as_sql
      - back_test
      - update.points_card
      - validation_report
      - stability_index
      - databases
  - title: Fit and read a tariff
    contents: [qd_poisson, qd_logit, qd_multinom, relativities, claims_table, qd-methods]
  - title: Work with a fit
    contents:
      - risklogit-methods
      - summary.risklogit_applicants
      - predict.risklogit_applicants
      - plot.risklogit_applicants
      - drop1.risklogit
      - risklogit-ecosystem
      - risklogit-conditions
      - risklogit_control
  - title: Try it on data
    contents: [applications, fire, simulate_applications]

articles:
  - title: Guides
    navbar: ~
    contents: [risklogit, which-method, scorecard, robust]
  - title: Reference
    navbar: Reference
    contents: [methods, evidence]

format: jb-book
root: index
parts:
  - caption: "Part I: Randomization"
    numbered: 1
    chapters:
      - file: chapters/01-model-matrix
      - file: chapters/02-potential-outcomes
      - file: chapters/03-lemma-1
      - file: chapters/04-proposition-1
  - caption: "Part II: Regression"
    numbered: 1
    chapters:
      - file: chapters/05-proposition-2
      - file: chapters/06-proposition-3
      - file: chapters/07-balanced-designs
      - file: chapters/08-intervals
  - caption: "Part III: Practice"
    numbered: 1
    chapters:
      - file: chapters/09-your-own-experiment
      - file: chapters/10-planning
      - file: chapters/11-large-experiments
  - caption: "Part IV: Beyond the paper"
    numbered: 1
    chapters:
      - file: chapters/12-randomization-tests
      - file: chapters/13-covariates
      - file: chapters/14-blocks-and-clusters
      - file: chapters/15-unreplicated-and-fractional
      - file: chapters/16-three-levels
      - file: chapters/17-bayesian-view
      - file: chapters/18-joint-tests
      - file: chapters/19-split-plots
  - caption: Appendices
    chapters:
      - file: docs/notation
      - file: docs/results
      - file: docs/data
      - file: docs/api
      - file: docs/instructors
      - file: docs/teaching
      - file: docs/references
  - caption: Manual
    chapters:
      - file: docs/planning
      - file: docs/analysis
      - file: docs/recipes
      - file: docs/cautions
      - file: docs/files
      - file: docs/sql
      - file: docs/export
      - file: docs/upgrading
      - file: docs/benchmark
      - file: docs/publishing
      - file: docs/contributing

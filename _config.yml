# Settings of Jupyter Book 1. Version 2 is another program and does not read this file.
title: Regression Is Randomization Inference
author: The fact2k contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "_build", "dist", "tests", "tools"]

execute:
  execute_notebooks: force
  stderr_output: error
  show_tb: true
  timeout: 300

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

# _ext/repository_buttons.py finds the address. The default is Jupyter Book's own repository.
repository:
  url: ""

sphinx:
  local_extensions:
    solution_cells: _ext # puts the folder on the path, for the list below
  recursive_update: true
  config:
    # In place of the default list, whose sphinx_thebe throws a script error on every page.
    extensions:
      - jupyter_book
      - myst_nb
      - sphinx.ext.autodoc
      - sphinx.ext.viewcode
      - sphinx_book_theme
      - sphinx_comments
      - sphinx_copybutton
      - sphinx_design
      - sphinx_exercise
      - sphinx_external_toc
      - sphinx-mathjax-offline
      - sphinx_togglebutton
      - answer_boxes
      - course_link
      - math_punctuation
      - repository_buttons
      - sharp_figures
      - solution_cells
      - source_pages
    language: en
    myst_heading_anchors: 3
    myst_dmath_double_inline: true
    mathjax3_config: # or Tab would stop at every formula
      options: {menuOptions: {settings: {inTabOrder: false}}}
    nb_merge_streams: true
    exercise_style: solution_follow_exercise
    default_role: code
    autodoc_typehints: none
    autodoc_member_order: bysource
    html_show_copyright: false
    html_use_index: false
    html_domain_indices: false
    html_theme_options:
      # Without this the search box is doubled and the phone's menu does not open.
      navbar_persistent: []
      use_fullscreen_button: false
      extra_footer: Text under CC BY 4.0, code under the MIT licence, data under its own terms.

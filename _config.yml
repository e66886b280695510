title: Five papers on volatility, replicated
author: the volkit developers
copyright: "2026"

execute:
  # booktools runs the chapters, side by side, and hands Sphinx their outputs.
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath, substitution]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx.ext.mathjax
    - sphinxcontrib.bibtex
    - sphinx-mathjax-offline
  local_extensions:
    booktools.extension: .
  config:
    include_patterns: ["book/**"]
    nb_custom_formats:
      .py: booktools.extension.read_notebook
    html_static_path: [booktools/static]
    html_theme_options:
      navbar_persistent: []  # the sidebar has a search field already
    html_css_files: [volkit.css]
    html_js_files: [search-tables.js]
    nb_code_prompt_show: code
    nb_code_prompt_hide: hide code
    myst_heading_anchors: 3
    myst_dmath_allow_digits: true
    bibtex_reference_style: author_year
    bibtex_default_style: plain
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_param: false  # or parameters that share a description would each repeat it
    napoleon_use_rtype: false

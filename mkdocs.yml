# `make docs` builds the manual into site/, with Zensical.
site_name: h2grid
site_description: Plan wind, solar, batteries and hydrogen on a grid under exact AC physics, with proven bounds
# So that the site can be read from disk.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

theme:
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, tex_inline_wrap: ["", ""], tex_block_wrap: ["", ""]}
  - docs.mathml:MathML

nav:
  - Getting started: [index.md, install.md, connect.md, project.md, invest.md, examples.md]
  - Guides: [networks.md, data.md, scenarios.md, technologies.md, grid.md, terms.md, owner.md, hosting.md, checking.md, running.md, python.md]
  - Reference: [config.md, results.md, api.md, glossary.md]
  - Method: [model.md, method.md, bounds.md]
  - Validation: [benchmarks.md, accuracy.md, paper.md]

# `python docs/build.py` builds the site. docs/site_hooks.py takes its menu from the README's tables.
site_name: solarcap-num
site_dir: output/site
strict: true
hooks: [docs/site_hooks.py]

validation:
  anchors: warn
  unrecognized_links: warn

theme:
  name: material
  font: false  # the theme's fonts would come from the internet
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

plugins: [search, offline]

extra:
  generator: false
  # The offline plugin fetches a script from the internet, unless one here has this name.
  polyfills: [assets/iframe-worker.js]

markdown_extensions:
  - tables
  - pymdownx.superfences
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on GitHub, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

# The hooks use the tools that CONTRIBUTING.md installs, so that their versions are those of CI.
repos:
  - repo: local
    hooks:
      - { id: ruff-check, name: ruff check, entry: ruff check --fix, language: system, types: [python] }
      - { id: ruff-format, name: ruff format, entry: ruff format, language: system, types: [python] }
      - { id: layers, name: import layers, entry: lint-imports, language: system, types: [python], pass_filenames: false }
      - { id: biome, name: biome, entry: npm run --silent lint, language: system, files: '\.m?js$', pass_filenames: false }

package: gen
generate:
  models: true
compatibility:
  always-prefix-enum-values: true
output-options:
  skip-prune: true
  name-normalizer: ToCamelCaseWithInitialisms
  overlay:
    path: openapi/codegen/server-overlay.yaml

package: gen
generate:
  echo-server: true
  strict-server: true
compatibility:
  always-prefix-enum-values: true
output-options:
  name-normalizer: ToCamelCaseWithInitialisms
  overlay:
    path: openapi/codegen/server-overlay.yaml

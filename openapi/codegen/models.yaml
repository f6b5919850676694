package: gen
generate:
  models: true
compatibility:
  always-prefix-enum-values: true
output-options:
  skip-prune: true
  name-normalizer: ToCamelCaseWithInitialisms
  additional-initialisms: [YAML, TOTP, OTP, SAML, JWK, JWKS, IDs]
  overlay:
    path: openapi/codegen/server-overlay.yaml

package: gen
generate:
  echo-server: true
  strict-server: true
compatibility:
  always-prefix-enum-values: true
output-options:
  name-normalizer: ToCamelCaseWithInitialisms
  additional-initialisms: [YAML, TOTP, OTP, SAML, JWK, JWKS, IDs]
  overlay:
    path: openapi/codegen/server-overlay.yaml

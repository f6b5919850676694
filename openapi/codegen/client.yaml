package: client
generate:
  models: true
  client: true
compatibility:
  always-prefix-enum-values: true
output-options:
  name-normalizer: ToCamelCaseWithInitialisms
  additional-initialisms: [YAML, TOTP, OTP, SAML, JWK, JWKS, IDs]
  # A caller must be able to send null, which clears a field, as well as leave the field out.
  nullable-type: true
  overlay:
    path: openapi/codegen/client-overlay.yaml

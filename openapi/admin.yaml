openapi: 3.0.3
info:
  title: spree-auth
  version: v3
  description: |
    The staff identity part of Spree's Admin API v3: signing in, and deciding who may.

    ## Credentials

    A login takes a secret API key and gives a JWT that lasts five minutes, with a refresh cookie that renews it.
    Each operation's `security` lists the credentials it takes, and `x-permission` the permission it needs.
    An API key that is sent must be live, even where none is needed.

    ## Requests

    Bodies are JSON objects of at most 100 KB, nested at most 32 deep. The address and headers may hold 32 KB.
    Unknown fields are ignored, and `null` in a field that is not nullable counts as leaving it out.

    ## Answers

    Ids are opaque strings. Times are UTC with milliseconds. Every error is an `ErrorResponse`, including the
    404 `route_not_found` of an unknown path and the 405 `method_not_allowed` of a wrong method.
    Every answer has an `X-Request-Id` header, which the server's log repeats.
servers:
  - url: http://{defaultHost}
    variables:
      defaultHost:
        default: localhost:3000
security: []
tags:
  - name: Authentication
    description: Start, renew and end a session.
  - name: Single sign-on
    description: The routes that a browser passes on its way to a provider and back.
  - name: Account
    description: The signed-in user.
  - name: Service
    description: The server itself.
paths:
  /api/v3/admin/auth/login:
    post:
      operationId: login
      tags: [Authentication]
      summary: Sign in
      description: |
        Hands the body to the strategy that `provider` names, and starts a session for the user it proves.
        A missing, null or empty `provider` means `email`. Every strategy ends in the same JWT and cookie.
        The session belongs to the key's store.
      security:
        - api_key: []
      x-permission: none
      parameters:
        - name: x-spree-api-key
          in: header
          required: true
          description: A secret API key. A server with `login.require_api_key` off also signs in without one.
          schema:
            type: string
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/LoginRequest'
      responses:
        '200':
          $ref: '#/components/responses/SignedIn'
        '400':
          description: '`invalid_provider`: no strategy has that key. `invalid_request`: the request cannot be read.'
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ErrorResponse'
        '401':
          description: |
            `invalid_token`: the API key is missing, unknown or revoked.
            `authentication_failed`: the credentials are missing or wrong.
            `account_not_provisioned`: the provider proved someone who has no account here.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ErrorResponse'
              example:
                error:
                  code: authentication_failed
                  message: Invalid email or password
        '413':
          $ref: '#/components/responses/TooLarge'
        '422':
          $ref: '#/components/responses/Invalid'
        '429':
          $ref: '#/components/responses/Throttled'
        '503':
          $ref: '#/components/responses/Unavailable'
  /api/v3/admin/auth/refresh:
    post:
      operationId: refresh
      tags: [Authentication]
      summary: Renew the JWT
      description: |
        Trades the refresh cookie for a new JWT and a new cookie. A cookie that was replaced moments ago gets the
        live one, so racing tabs and lost replies sign nobody out. A later replay ends the session.
      security:
        - refresh_cookie: []
      x-permission: none
      responses:
        '200':
          $ref: '#/components/responses/SignedIn'
        '400':
          $ref: '#/components/responses/BadRequest'
        '401':
          description: |
            `invalid_refresh_token`: the cookie is missing, or is no longer good and has been cleared.
            `invalid_token`: an API key was sent that is unknown or revoked.
          headers:
            Set-Cookie:
              description: Clears a cookie that is no longer good.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ErrorResponse'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
  /api/v3/admin/auth/logout:
    post:
      operationId: logout
      tags: [Authentication]
      summary: Sign out
      description: Ends the cookie's session, and with it every JWT of that session. Without a good cookie it ends nothing.
      security:
        - refresh_cookie: []
        - {}
      x-permission: none
      responses:
        '204':
          description: Signed out.
          headers:
            Set-Cookie:
              required: true
              description: Clears the refresh cookie.
              schema:
                type: string
        '400':
          $ref: '#/components/responses/BadRequest'
        '401':
          $ref: '#/components/responses/Unauthorized'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
  /api/v3/admin/auth/providers:
    get:
      operationId: listProviders
      tags: [Authentication]
      summary: List the ways to sign in
      description: What a login page should offer. Providers that only take a token from a program are not listed.
      security: []
      x-permission: none
      responses:
        '200':
          description: The providers, the password first.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ProviderList'
        '400':
          $ref: '#/components/responses/BadRequest'
        '401':
          $ref: '#/components/responses/Unauthorized'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
  /api/v3/admin/auth/authorize/{provider}:
    parameters:
      - $ref: '#/components/parameters/ProviderKey'
    get:
      operationId: startSignIn
      tags: [Single sign-on]
      summary: Send the browser to a provider
      description: Begins a sign-in that only this browser can finish, once, within 15 minutes.
      security: []
      x-permission: none
      x-cross-site: true
      responses:
        '302':
          description: On to the provider, or back to the dashboard's `/login?error=` with a code, as the callback does.
          headers:
            Location:
              required: true
              description: The provider's sign-in page.
              schema:
                type: string
            Set-Cookie:
              description: '`spree_auth_browser`, which ties the sign-in to this browser.'
              schema:
                type: string
        '400':
          $ref: '#/components/responses/BadRequest'
        '401':
          $ref: '#/components/responses/Unauthorized'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
  /api/v3/admin/auth/callback/{provider}:
    parameters:
      - $ref: '#/components/parameters/ProviderKey'
    get:
      operationId: finishSignIn
      tags: [Single sign-on]
      summary: Come back from a provider
      description: The redirect URL to register with an OpenID Connect provider.
      security: []
      x-permission: none
      x-cross-site: true
      parameters:
        - name: state
          in: query
          description: Names the sign-in that this browser began.
          schema:
            type: string
        - name: code
          in: query
          description: The provider's authorization code.
          schema:
            type: string
      responses:
        '302':
          $ref: '#/components/responses/BackToDashboard'
        '400':
          $ref: '#/components/responses/BadRequest'
        '401':
          $ref: '#/components/responses/Unauthorized'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
    post:
      operationId: finishSamlSignIn
      tags: [Single sign-on]
      summary: Come back from a SAML provider
      description: |
        The assertion consumer service to register with a SAML provider. The body may have 1 MB. A browser sends no
        cookie with a post from another site, so it is first redirected to the `GET` of this path, where it does.
      security: []
      x-permission: none
      x-cross-site: true
      x-body-limit: 1048576
      requestBody:
        required: true
        content:
          application/x-www-form-urlencoded:
            schema:
              $ref: '#/components/schemas/SamlPost'
      responses:
        '302':
          $ref: '#/components/responses/BackToDashboard'
        '400':
          $ref: '#/components/responses/BadRequest'
        '401':
          $ref: '#/components/responses/Unauthorized'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
  /api/v3/admin/auth/saml/{provider}/metadata:
    parameters:
      - $ref: '#/components/parameters/ProviderKey'
    get:
      operationId: getSamlMetadata
      tags: [Single sign-on]
      summary: Get our SAML metadata
      description: What to give a SAML provider. This address is also our entity id, unless another is configured.
      security: []
      x-permission: none
      responses:
        '200':
          description: The service provider's metadata.
          content:
            application/samlmetadata+xml:
              schema:
                type: string
        '404':
          description: '`record_not_found`: no SAML provider has that key.'
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/ErrorResponse'
        '400':
          $ref: '#/components/responses/BadRequest'
        '401':
          $ref: '#/components/responses/Unauthorized'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
  /api/v3/admin/me:
    get:
      operationId: getMe
      tags: [Account]
      summary: Get the signed-in user
      description: The user, with what they may do in the current store.
      security:
        - bearer_auth: []
      x-permission: none
      parameters:
        - $ref: '#/components/parameters/StoreID'
      responses:
        '200':
          description: The user and their permissions.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Me'
        '400':
          $ref: '#/components/responses/BadRequest'
        '401':
          $ref: '#/components/responses/Unauthorized'
        '403':
          $ref: '#/components/responses/Forbidden'
        '404':
          $ref: '#/components/responses/NotFound'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
  /healthz:
    get:
      operationId: getHealth
      tags: [Service]
      summary: Check that the process runs
      description: Stays up while the database is away.
      security: []
      x-permission: none
      responses:
        '200':
          description: The process runs.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '400':
          $ref: '#/components/responses/BadRequest'
        '413':
          $ref: '#/components/responses/TooLarge'
  /readyz:
    get:
      operationId: getReadiness
      tags: [Service]
      summary: Check that requests can be served
      description: Fails while the database is away.
      security: []
      x-permission: none
      responses:
        '200':
          description: The database answers.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
        '400':
          $ref: '#/components/responses/BadRequest'
        '413':
          $ref: '#/components/responses/TooLarge'
        '503':
          $ref: '#/components/responses/Unavailable'
  /openapi.yaml:
    get:
      operationId: getSpecYaml
      tags: [Service]
      summary: Get this spec
      description: The very file that the server was generated from, and that it enforces.
      security: []
      x-permission: none
      responses:
        '200':
          description: The spec.
          content:
            application/yaml:
              schema:
                type: string
        '400':
          $ref: '#/components/responses/BadRequest'
        '413':
          $ref: '#/components/responses/TooLarge'
  /openapi.json:
    get:
      operationId: getSpecJson
      tags: [Service]
      summary: Get this spec as JSON
      description: The same document, for tools that read no YAML.
      security: []
      x-permission: none
      responses:
        '200':
          description: The spec.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SpecDocument'
        '400':
          $ref: '#/components/responses/BadRequest'
        '413':
          $ref: '#/components/responses/TooLarge'
  /docs:
    get:
      operationId: getReference
      tags: [Service]
      summary: Read this spec as a page
      description: A reference made from the spec, with no scripts and nothing from other hosts.
      security: []
      x-permission: none
      responses:
        '200':
          description: The page.
          headers:
            Content-Security-Policy:
              required: true
              description: Allows the page's own style and nothing else.
              schema:
                type: string
          content:
            text/html:
              schema:
                type: string
        '400':
          $ref: '#/components/responses/BadRequest'
        '413':
          $ref: '#/components/responses/TooLarge'
components:
  securitySchemes:
    api_key:
      type: apiKey
      name: x-spree-api-key
      in: header
      description: A secret API key, `sk_…`. It belongs to one store. Beside a JWT it only picks that store.
    bearer_auth:
      type: http
      scheme: bearer
      bearerFormat: JWT
      description: The `token` of a login or refresh. It stops working when its session ends.
    refresh_cookie:
      type: apiKey
      name: spree_admin_refresh_token
      in: cookie
      description: Set by a login and replaced by each refresh. Scripts cannot read it.
  parameters:
    ProviderKey:
      name: provider
      in: path
      required: true
      description: The provider's key in the settings.
      schema:
        type: string
    StoreID:
      name: X-Spree-Store-Id
      in: header
      description: The store to act in. Without it, the API key's store, or else the session's.
      schema:
        type: string
        maxLength: 64
  responses:
    SignedIn:
      description: A JWT and its user. The refresh token is in the cookie alone.
      headers:
        Set-Cookie:
          required: true
          description: '`spree_admin_refresh_token`, HttpOnly, for the path `/api/v3/admin/auth`.'
          schema:
            type: string
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/AuthResponse'
    BackToDashboard:
      description: |
        On to the dashboard with the refresh cookie, or to its `/login?error=` with one of `invalid_oauth_state`,
        `invalid_provider`, `authentication_failed`, `account_not_provisioned`, `rate_limit_exceeded` and
        `service_unavailable`. The address comes from the settings, and never holds a token.
      headers:
        Location:
          required: true
          description: Where the browser goes next.
          schema:
            type: string
        Set-Cookie:
          description: The refresh cookie, if the sign-in succeeded.
          schema:
            type: string
    BadRequest:
      description: '`invalid_request`: the request cannot be read, or a parameter is wrong.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
    Unauthorized:
      description: |
        `authentication_required`: no valid credential was sent.
        `invalid_token`: the API key is unknown or revoked.
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
    Forbidden:
      description: '`access_denied`: the caller may not do this, in this store or from this origin.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
    NotFound:
      description: '`record_not_found`: there is no such store, or no such record in it.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
    TooLarge:
      description: '`request_too_large`: the body is over its limit.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
    Invalid:
      description: '`validation_error`: `details` says what is wrong with each field.'
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
    Throttled:
      description: '`rate_limit_exceeded`: too many attempts.'
      headers:
        Retry-After:
          required: true
          description: Seconds until the next attempt is allowed.
          schema:
            type: integer
            minimum: 1
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
    Unavailable:
      description: '`service_unavailable`: the server could not decide. No failure was counted and no cookie cleared.'
      headers:
        Retry-After:
          required: true
          description: Seconds to wait before trying again.
          schema:
            type: integer
            minimum: 1
      content:
        application/json:
          schema:
            $ref: '#/components/schemas/ErrorResponse'
  schemas:
    LoginRequest:
      description: Credentials for one provider.
      oneOf:
        - $ref: '#/components/schemas/EmailPasswordLogin'
        - $ref: '#/components/schemas/ProviderLogin'
    EmailPasswordLogin:
      title: EmailPasswordLogin
      description: A login with the password kept here.
      type: object
      required: [email, password]
      properties:
        provider:
          type: string
          enum: [email]
          default: email
        email:
          type: string
          format: email
          description: At most 254 characters. Case and surrounding spaces do not matter.
          example: ann@shop.example
          x-when-missing: {status: 401, code: authentication_failed, message: Email is required}
        password:
          type: string
          description: At most 1024 characters.
          example: correct horse battery
          x-when-missing: {status: 401, code: authentication_failed, message: Password is required}
    ProviderLogin:
      title: ProviderLogin
      description: |
        A login through another strategy, which receives every field beside `provider`. The built-in types take:

        - `jwt`: `token`.
        - `oidc`: `id_token`, and optionally the `nonce` that it must carry.
        - `saml`: `saml_response` and `relay_state`, with the cookie of the browser that began the sign-in.
          This body may have 1 MB.
      type: object
      required: [provider]
      additionalProperties: true
      properties:
        provider:
          type: string
          description: The key that the strategy is registered under.
          example: okta
          not:
            enum: [email]
    SamlPost:
      type: object
      description: The form of SAML's HTTP-POST binding.
      properties:
        SAMLResponse:
          type: string
          description: The response, in base64.
        RelayState:
          type: string
          description: Names the sign-in that this browser began.
    AuthResponse:
      type: object
      description: A session's current JWT.
      required: [token, user]
      properties:
        token:
          type: string
          description: 'The JWT, to be sent as `Authorization: Bearer …`.'
        user:
          $ref: '#/components/schemas/AdminUser'
    AdminUser:
      type: object
      description: A member of staff.
      required: [id, email, first_name, last_name, full_name, selected_locale, avatar_url, created_at, updated_at, roles, stores]
      properties:
        id:
          type: string
          example: admin_UkLWZg9DAJ
        email:
          type: string
          example: ann@shop.example
        first_name:
          type: string
          nullable: true
        last_name:
          type: string
          nullable: true
        full_name:
          type: string
          nullable: true
          description: Null without a first name.
        selected_locale:
          type: string
          nullable: true
          description: The language that the user chose for the dashboard.
        avatar_url:
          type: string
          nullable: true
          description: Always null; this server keeps no pictures.
        created_at:
          $ref: '#/components/schemas/Timestamp'
        updated_at:
          $ref: '#/components/schemas/Timestamp'
        roles:
          type: array
          description: The user's roles in the current store.
          items:
            $ref: '#/components/schemas/AdminUserRoleAssignment'
        stores:
          type: array
          description: Every store in which the user has a role, by name.
          items:
            $ref: '#/components/schemas/StoreSummary'
    AdminUserRoleAssignment:
      type: object
      description: A role that a user holds.
      required: [id, name]
      properties:
        id:
          type: string
          example: role_UkLWZg9DAJ
        name:
          type: string
          example: admin
    StoreSummary:
      type: object
      description: A store, as other records name it.
      required: [id, name, code]
      properties:
        id:
          type: string
          example: store_UkLWZg9DAJ
        name:
          type: string
        code:
          type: string
    Me:
      type: object
      description: A user and what they may do in the current store.
      required: [user, permissions, permission_keys]
      properties:
        user:
          $ref: '#/components/schemas/AdminUser'
        permissions:
          type: array
          items:
            $ref: '#/components/schemas/PermissionRule'
        permission_keys:
          type: array
          description: Every permission held, with the read key that each write key implies.
          items:
            type: string
    PermissionRule:
      type: object
      description: A permission in the form that Spree's dashboard matches against.
      required: [allow, actions, subjects, has_conditions]
      properties:
        allow:
          type: boolean
        actions:
          type: array
          items:
            type: string
        subjects:
          type: array
          items:
            type: string
        has_conditions:
          type: boolean
    ProviderList:
      type: object
      description: The ways to sign in.
      required: [providers]
      properties:
        providers:
          type: array
          items:
            $ref: '#/components/schemas/Provider'
    Provider:
      type: object
      description: One way to sign in.
      required: [key, kind]
      properties:
        key:
          type: string
          example: email
        kind:
          type: string
          description: Whether to show a password form or a button.
          enum: [password, redirect]
        label:
          type: string
          description: The button's text.
        authorization_url:
          type: string
          description: Where the button leads.
    ApiKey:
      type: object
      description: A key that a program uses in one store.
      required: [id, name, key_type, token_prefix, scopes, created_at, updated_at, revoked_at, last_used_at, channel_id, plaintext_token, created_by_email]
      properties:
        id:
          type: string
          example: key_UkLWZg9DAJ
        name:
          type: string
        key_type:
          $ref: '#/components/schemas/ApiKeyType'
        token_prefix:
          type: string
          nullable: true
          description: The first 12 characters of a secret key.
        scopes:
          type: array
          description: Permission keys, `read_all` or `write_all`. With none, a secret key can only sign people in.
          items:
            type: string
        plaintext_token:
          type: string
          nullable: true
          description: The key itself. A secret one is shown once, when it is made.
        channel_id:
          type: string
          nullable: true
          description: Always null; this server keeps no channels.
        created_by_email:
          type: string
          nullable: true
        last_used_at:
          type: string
          nullable: true
          description: Moves at most once an hour.
        revoked_at:
          type: string
          nullable: true
        created_at:
          $ref: '#/components/schemas/Timestamp'
        updated_at:
          $ref: '#/components/schemas/Timestamp'
    ApiKeyType:
      type: string
      description: Only a secret key opens this API. A publishable one is for a storefront.
      enum: [publishable, secret]
    Health:
      type: object
      description: The answer to a probe.
      required: [status]
      properties:
        status:
          type: string
          example: ok
    SpecDocument:
      type: object
      description: An OpenAPI 3.0 document.
      additionalProperties: true
    Timestamp:
      type: string
      description: ISO 8601 in UTC, with milliseconds.
      example: '2026-01-15T12:00:00.000Z'
    ErrorResponse:
      type: object
      description: The body of every error.
      required: [error]
      properties:
        error:
          $ref: '#/components/schemas/ErrorDetail'
      example:
        error:
          code: validation_error
          message: Email must be a string
          details:
            email: [must be a string]
    ErrorDetail:
      type: object
      description: What went wrong.
      required: [code, message]
      properties:
        code:
          type: string
          description: For programs. Each response lists its codes.
        message:
          type: string
          description: For people.
        details:
          type: object
          nullable: true
          additionalProperties: true
          description: Messages by field, or the permission that is lacking. Absent when there is nothing to add.

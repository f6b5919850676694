import assert from 'node:assert/strict'
import { after, before, test } from 'node:test'
import { createSpreeAuthClient, type EmailPasswordLogin, type LoginRequest, type ProviderLogin } from '../../openapi/sdk-ts/index.js'
import { ann, Server } from './server.js'

const server = new Server()
before(() => server.start())
after(() => server.stop())

function cookieKeepingFetch() {
  let cookie = ''
  return async (request: Request) => {
    request.headers.set('Cookie', cookie)
    const response = await fetch(request)
    cookie = response.headers.getSetCookie()[0]?.split(';')[0] ?? cookie
    return response
  }
}

async function signInRefreshAndSignOut(body: LoginRequest) {
  const client = createSpreeAuthClient({ baseUrl: server.url, fetch: cookieKeepingFetch() })
  const login = await client.POST('/api/v3/admin/auth/login', { params: { header: { 'x-spree-api-key': server.key } }, body })
  assert.equal(login.data?.user.email, ann.email, login.error?.error.message)

  const renewed = await client.POST('/api/v3/admin/auth/refresh')
  assert.ok(renewed.data)
  const headers = { Authorization: `Bearer ${renewed.data.token}` }
  assert.equal((await client.GET('/api/v3/admin/me', { headers })).data?.user.roles[0]?.name, 'admin')

  assert.equal((await client.POST('/api/v3/admin/auth/logout')).response.status, 204)
  assert.equal((await client.GET('/api/v3/admin/me', { headers })).error?.error.code, 'authentication_required')
}

test('the generated client signs in with a password', () => signInRefreshAndSignOut(ann satisfies EmailPasswordLogin))

test('the generated client sends a provider login', async () => {
  const client = createSpreeAuthClient({ baseUrl: server.url })
  const body: ProviderLogin = { provider: 'portal', token: 'x' }
  const login = await client.POST('/api/v3/admin/auth/login', { params: { header: { 'x-spree-api-key': server.key } }, body })
  assert.equal(login.error?.error.code, 'invalid_provider')
})

// @ts-expect-error The types must refuse a body that fits neither branch.
export const neitherBranch: LoginRequest = { email: ann.email }

package contract

import (
	"maps"
	"net/http"
	"regexp"
	"slices"

	"github.com/getkin/kin-openapi/openapi3"

	"github.com/spree-auth-go/spree-auth/openapi"
)

// The cases here are made from the spec, so a new operation gets them by being declared. Every write among them is
// one that the server must refuse, and every id in them names no record.

var pathParameter = regexp.MustCompile(`\{\w+\}`)

// probe is an operation, addressed so that it can touch nothing.
type probe struct {
	*openapi.Operation
	target string
}

func (s *suite) derivedCases() {
	for _, op := range s.Spec.Operations {
		p := probe{op, pathParameter.ReplaceAllString(op.Path, unique())}
		separator := "?"
		for _, parameter := range op.Params {
			if parameter.In == openapi3.ParameterInQuery && parameter.Required {
				p.target, separator = p.target+separator+parameter.Name+"="+unique(), "&"
			}
		}
		s.credentialCases(p)
		if op.Method == http.MethodGet {
			s.readCase(p)
		}
		if schema := op.BodySchema(); schema != nil {
			s.bodyCases(p, schema)
		}
	}
}

func (p probe) name(what string) string { return p.Method + " " + p.Path + " " + what }

func (p probe) send(t *trial, h headers, body []byte) *reply {
	return t.send(p.Method, p.target, h, body)
}

func (s *suite) credentialCases(p probe) {
	refusal := func(what string, h headers, code string) {
		s.run(p.name(what), func(t *trial) { p.send(t, h, nil).refused(http.StatusUnauthorized, code) })
	}
	switch {
	case p.Anonymous:
	case p.Takes(openapi.Bearer):
		refusal("refuses no credentials", nil, "authentication_required")
		refusal("refuses a forged JWT", withJWT(unique()), "authentication_required")
		refusal("refuses an unknown key", withKey("sk_"+unique()), "authentication_required")
		return
	case p.Takes(openapi.RefreshCookie):
		refusal("refuses no credentials", nil, "invalid_refresh_token")
	case s.KeyOptional && p.OperationID == "login":
		refusal("needs no key", nil, "authentication_failed")
	default:
		refusal("refuses no credentials", nil, "invalid_token")
	}
	if p.InAPI() {
		refusal("refuses an unknown key", withKey("sk_"+unique()), "invalid_token")
	}
}

// admitted runs a case with credentials that get past the operation's access rule, or skips it if there are none.
func (s *suite) admitted(p probe, what string, body func(*trial, headers)) {
	s.run(p.name(what), func(t *trial) {
		switch {
		case p.Anonymous:
			body(t, nil)
		case p.Takes(openapi.Bearer) && s.session == nil:
			t.skip("not signed in")
		case p.OperationID == "getCurrentApiKey" && s.APIKey == "":
			t.skip("no API key")
		case p.Takes(openapi.Bearer) && !s.holds(p.Permission):
			p.send(t, s.user(), nil).refused(http.StatusForbidden, "access_denied")
			t.skip("the account lacks " + p.Permission + ", and is refused")
		case p.Takes(openapi.Bearer):
			body(t, s.user().and(withKey(s.APIKey)))
		case s.APIKey == "" && p.OperationID != "login":
			t.skip("no API key")
		default:
			body(t, withKey(s.APIKey))
		}
	})
}

func (s *suite) holds(permissions ...string) bool {
	return s.me != nil && !slices.ContainsFunc(permissions, func(permission string) bool {
		return permission != "" && !slices.Contains(s.me.PermissionKeys, permission)
	})
}

func (s *suite) readCase(p probe) {
	switch {
	case p.target == p.Path:
		s.admitted(p, "answers as the spec says", func(t *trial, h headers) { p.send(t, h, nil).expect(http.StatusOK) })
	case p.Responses.Status(http.StatusNotFound) != nil:
		s.admitted(p, "does not find an unknown id", func(t *trial, h headers) { p.send(t, h, nil).refused(http.StatusNotFound, "record_not_found") })
	}
}

func (s *suite) bodyCases(p probe, schema *openapi3.Schema) {
	s.admitted(p, "refuses broken JSON", func(t *trial, h headers) {
		p.send(t, h, []byte(`{"`)).refused(http.StatusBadRequest, "invalid_request")
	})
	branches := []*openapi3.Schema{schema}
	for _, branch := range schema.OneOf {
		branches = append(branches, branch.Value)
	}
	for i, branch := range branches {
		of := ""
		if i > 0 {
			of = " in " + branch.Title
		}
		for _, name := range slices.Sorted(maps.Keys(branch.Properties)) {
			s.wrongTypeCase(p, branch, name, of)
			// Without its required fields, a later branch is not that branch at all.
			if i <= 1 && slices.Contains(branch.Required, name) {
				s.missingFieldCase(p, branch, name, of)
			}
		}
	}
}

func (s *suite) wrongTypeCase(p probe, schema *openapi3.Schema, name, of string) {
	s.admitted(p, "refuses "+name+" of the wrong type"+of, func(t *trial, h headers) {
		body := sample(schema)
		body[name] = fields{"wrong": "type"}
		if schema.Properties[name].Value.Type.Is("object") {
			body[name] = "wrong type"
		}
		p.send(t, h, body.encode()).invalid(name)
	})
}

func (s *suite) missingFieldCase(p probe, schema *openapi3.Schema, name, of string) {
	s.admitted(p, "refuses a missing "+name+of, func(t *trial, h headers) {
		body := sample(schema)
		delete(body, name)
		r := p.send(t, h, body.encode())
		if refusal := openapi.WhenMissing(schema.Properties[name].Value); refusal != nil {
			r.refused(refusal.Status, refusal.Code).require(r.common.Error.Message == refusal.Message, refusal.Message, r.summary())
		} else {
			r.invalid(name)
		}
	})
}

func (r *reply) invalid(field string) {
	details := r.refused(http.StatusUnprocessableEntity, "validation_error").common.Error.Details
	r.require(details != nil && (*details)[field] != nil, "details about "+field, "none")
}

// sample is a body with every required field.
func sample(schema *openapi3.Schema) fields {
	body := fields{}
	for _, name := range schema.Required {
		switch property := schema.Properties[name].Value; {
		case len(property.Enum) > 0:
			body[name] = property.Enum[0]
		case property.Type.Is("string"):
			body[name] = unique()
		case property.Type.Is("object"):
			body[name] = sample(property)
		case property.Type.Is("array"):
			body[name] = []string{}
		case property.Type.Is("boolean"):
			body[name] = false
		default:
			body[name] = 1
		}
	}
	return body
}

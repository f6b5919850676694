package handlers

import (
	"bytes"
	"context"
	"sync"

	"go.yaml.in/yaml/v3"

	"github.com/spree-auth-go/spree-auth/gen"
	"github.com/spree-auth-go/spree-auth/handlers/reference"
	"github.com/spree-auth-go/spree-auth/openapi"
)

// documents are made from the spec when first asked for, since most servers never are.
type documents struct {
	json func() (map[string]any, error)
	page func() ([]byte, error)
}

func newDocuments(spec *openapi.Spec) documents {
	return documents{
		json: sync.OnceValues(func() (document map[string]any, err error) {
			err = yaml.Unmarshal(spec.Source, &document)
			return document, err
		}),
		page: sync.OnceValues(func() ([]byte, error) { return reference.Render(spec) }),
	}
}

// GetSpecYAML implements the operation getSpecYaml.
func (s *Server) GetSpecYAML(context.Context, gen.GetSpecYAMLRequestObject) (gen.GetSpecYAMLResponseObject, error) {
	return gen.GetSpecYAML200ApplicationYAMLResponse{Body: bytes.NewReader(s.Spec.Source), ContentLength: int64(len(s.Spec.Source))}, nil
}

// GetSpecJSON implements the operation getSpecJson.
func (s *Server) GetSpecJSON(context.Context, gen.GetSpecJSONRequestObject) (gen.GetSpecJSONResponseObject, error) {
	document, err := s.documents.json()
	return gen.GetSpecJSON200JSONResponse(document), err
}

// GetReference implements the operation getReference.
func (s *Server) GetReference(context.Context, gen.GetReferenceRequestObject) (gen.GetReferenceResponseObject, error) {
	page, err := s.documents.page()
	return gen.GetReference200TextHTMLResponse{
		Body:          bytes.NewReader(page),
		ContentLength: int64(len(page)),
		Headers:       gen.GetReference200ResponseHeaders{ContentSecurityPolicy: reference.Policy()},
	}, err
}

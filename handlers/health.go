package handlers

import (
	"context"

	"github.com/spree-auth-go/spree-auth/gen"
)

// GetHealth implements the operation getHealth.
func (s *Server) GetHealth(context.Context, gen.GetHealthRequestObject) (gen.GetHealthResponseObject, error) {
	return gen.GetHealth200JSONResponse{Status: "ok"}, nil
}

// GetReadiness implements the operation getReadiness.
func (s *Server) GetReadiness(ctx context.Context, _ gen.GetReadinessRequestObject) (gen.GetReadinessResponseObject, error) {
	if err := s.DB.Ping(ctx); err != nil {
		return nil, err
	}
	return gen.GetReadiness200JSONResponse{Status: "ok"}, nil
}

package handlers

import (
	"context"

	"github.com/spree-auth-go/spree-auth/gen"
	"github.com/spree-auth-go/spree-auth/handlers/render"
)

// GetMe implements the operation getMe.
func (s *Server) GetMe(ctx context.Context, _ gen.GetMeRequestObject) (gen.GetMeResponseObject, error) {
	caller := callerOf(ctx)
	return gen.GetMe200JSONResponse(render.Me(caller.Account, caller.StoreID)), nil
}

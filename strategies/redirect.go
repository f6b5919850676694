package strategies

import (
	"context"
	"net/url"
)

// Redirector is a Strategy that can also send a browser to the provider. Login pages show it as a button.
//
// The server makes the state, ties it to the browser and lets it come back once, so a Redirector need not.
type Redirector interface {
	// Begin returns where to send the browser.
	Begin(ctx context.Context, flow Flow) (Redirect, error)
	// Complete reads what the browser brought back. Its errors mean what those of Authenticate do.
	Complete(ctx context.Context, callback Callback) (Identity, error)
}

// Flow is a sign-in that a browser has begun.
type Flow struct {
	// The provider must send the browser to CallbackURL, with State as the query parameter "state".
	CallbackURL, State string
}

// Redirect is the answer of Begin.
type Redirect struct {
	URL string
	// Memo is kept on the server, encrypted, and handed to Complete.
	Memo string
}

// Callback is a browser that has come back.
type Callback struct {
	Params url.Values
	Memo   string
}

// Checker is a Strategy that can test its own set-up, for the command "providers check".
type Checker interface {
	// Check returns an error if logins cannot work, and notes for the operator either way.
	Check(ctx context.Context) (notes []string, err error)
}

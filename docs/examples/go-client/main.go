// This program signs in with the generated client, renews its token and signs out:
//
//	URL=http://127.0.0.1:3000 API_KEY=sk_… EMAIL=… PASSWORD=… go run ./docs/examples/go-client
package main

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/cookiejar"
	"os"

	"github.com/spree-auth-go/spree-auth/gen/client"
)

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	jar, err := cookiejar.New(nil) // keeps the refresh cookie
	if err != nil {
		return err
	}
	api, err := client.NewClientWithResponses(os.Getenv("URL"), client.WithHTTPClient(&http.Client{Jar: jar}))
	if err != nil {
		return err
	}

	var body client.LoginRequest
	if err := body.FromEmailPasswordLogin(client.EmailPasswordLogin{Email: os.Getenv("EMAIL"), Password: os.Getenv("PASSWORD")}); err != nil {
		return err
	}
	login, err := api.LoginWithResponse(ctx, &client.LoginParams{XSpreeAPIKey: os.Getenv("API_KEY")}, body)
	if err != nil {
		return err
	}
	if login.JSON200 == nil {
		return fmt.Errorf("login: %s", login.Body)
	}
	fmt.Println("signed in as", login.JSON200.User.Email)

	renewed, err := api.RefreshWithResponse(ctx)
	if err != nil {
		return err
	}
	if renewed.JSON200 == nil {
		return fmt.Errorf("refresh: %s", renewed.Body)
	}
	me, err := api.GetMeWithResponse(ctx, nil, func(_ context.Context, request *http.Request) error {
		request.Header.Set("Authorization", "Bearer "+renewed.JSON200.Token)
		return nil
	})
	if err != nil {
		return err
	}
	if me.JSON200 == nil {
		return fmt.Errorf("me: %s", me.Body)
	}
	fmt.Println("holds", len(me.JSON200.PermissionKeys), "permissions")

	logout, err := api.LogoutWithResponse(ctx)
	if err != nil {
		return err
	}
	fmt.Println("signed out:", logout.Status())
	return nil
}

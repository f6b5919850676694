// Command spree-auth signs in the staff of a Spree store, and manages who may sign in.
package main

import "github.com/spree-auth-go/spree-auth/cmd"

func main() { cmd.Main(nil) }

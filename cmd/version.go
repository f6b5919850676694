package cmd

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/spf13/cobra"
)

// version is set by the linker in a release build.
var version string

func (p *program) versionCommand() *cobra.Command {
	return p.leaf("version", "Print the version", func(context.Context, []string) error {
		current := version
		if build, ok := debug.ReadBuildInfo(); current == "" && ok {
			current = build.Main.Version
		}
		if p.asJSON {
			return printJSON(p, map[string]string{"version": current})
		}
		_, err := fmt.Fprintln(p.Stdout, "spree-auth", current)
		return err
	})
}

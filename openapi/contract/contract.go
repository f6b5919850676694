// Package contract holds any running server to the spec, over HTTP alone.
package contract

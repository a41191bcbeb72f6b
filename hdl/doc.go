// Package hdl holds the Verilog of the default design, for use without Go, and
// in formal/ the properties that are proved of its modules. It has no Go API.
//
// `go test ./hdl -update` rewrites the Verilog after a change to the generator.
package hdl

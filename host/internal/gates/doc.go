// Package gates holds no code, only a test: that every gate of the analyses is
// guarded by a test of its own package. A gate decides whether a window, burst,
// frame, estimate, model or trend is accepted, rejected or warned of.
//
//	go test -tags long ./host/internal/gates
//
// A new gate needs a row in table_test.go.
package gates

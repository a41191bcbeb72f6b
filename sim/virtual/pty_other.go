//go:build !linux && !darwin

package virtual

import (
	"context"
	"errors"
	"io"
)

var errNoTerminal = errors.New("this system has no pseudo-terminals: 'myobit demo' and 'myobit mfcv --engine' run the virtual board within the program")

// Terminal is a board's end of a pseudo-terminal, which this system lacks. Use
// Board.Connect.
type Terminal struct{ io.ReadWriteCloser }

// NewTerminal always fails on this system.
func NewTerminal(string) (*Terminal, error) { return nil, errNoTerminal }

// Name returns the path that a host opens.
func (*Terminal) Name() string { return "" }

// Replug pulls the cable and plugs it in again.
func (*Terminal) Replug() error { return errNoTerminal }

// AwaitHost returns when a host has the port open.
func (*Terminal) AwaitHost(context.Context) error { return errNoTerminal }

// Drain gives the host a few seconds to read what was sent and to leave.
func (*Terminal) Drain(context.Context) {}

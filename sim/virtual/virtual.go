// Package virtual makes a simulated board behave like one on a cable: it plays
// a signal in real time, behind a pseudo-terminal or within the program, and a
// host talks to it with the driver that it uses for hardware.
package virtual

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/sim"
	"github.com/myobit/myobit/sim/cosim"
	"github.com/myobit/myobit/sim/golden"
)

// Engine says what simulates a board.
type Engine string

// The engines.
const (
	Auto      Engine = "auto"      // Verilator where it can be used, else Model
	Model     Engine = "model"     // the board in plain Go
	Verilator Engine = "verilator" // the generated Verilog
	Icarus    Engine = "icarus"    // the same, far slower than real time
)

// Resolve returns the engine that Auto stands for here, and any other as it is.
func (e Engine) Resolve() Engine {
	switch {
	case e != Auto:
		return e
	case e.Fallback() != "":
		return Model
	}
	return Verilator
}

// Fallback says why Auto stands for Model here, and how to get Verilator. It is
// empty if Verilator can be used, and for any other engine.
func (e Engine) Fallback() string {
	if e != Auto {
		return ""
	}
	if err := cosim.Verilator.Check(); err != nil {
		return "`engine auto` falls back to the model, because " + strings.ReplaceAll(err.Error(), "\n", "; ")
	}
	return ""
}

func (e Engine) start(ctx context.Context, design *gen.Design) (sim.Device, error) {
	switch e = e.Resolve(); e {
	case Model:
		c := design.Config()
		return golden.NewBoard(design.Identity(), golden.Options{Baud: c.Baud, CounterStart: c.CounterStart}), nil
	case Verilator, Icarus:
		return cosim.Start(ctx, cosim.Engine(e), design, cosim.Options{})
	}
	return nil, fmt.Errorf("there is no engine %q: choose auto, model, verilator or icarus", e)
}

// Board plays one signal.
type Board struct {
	Design *gen.Design
	// Device simulates the Design, and must not have run yet.
	Device sim.Device
	// Speed is the seconds of signal to play in a second: 1 for real time, 0 for
	// as many as the Device and the host manage.
	Speed float64
}

// NewBoard returns a board that plays in real time. The caller must close it.
func NewBoard(ctx context.Context, engine Engine, design *gen.Design) (*Board, error) {
	device, err := engine.start(ctx, design)
	if err != nil {
		return nil, err
	}
	return &Board{Design: design, Device: device, Speed: 1}, nil
}

// Close closes the Device.
func (b *Board) Close() error { return b.Device.Close() }

// Connect plays the signal to a host within this program. The signal starts
// when the Conn is first configured, and closing the Conn stops it.
func (b *Board) Connect(ctx context.Context, signal Signal) (*host.Conn, error) {
	near, far := net.Pipe()
	playing, stop := context.WithCancel(context.WithoutCancel(ctx))
	p := &pipe{Conn: near, stop: stop, done: make(chan struct{})}
	go func() {
		p.err = b.play(playing, far, signal, time.Hour)
		close(p.done)
		_ = far.Close() // a pipe always closes
	}()
	ctx, cancel := context.WithTimeout(ctx, time.Minute) // a simulator on a busy machine
	defer cancel()
	return host.Connect(ctx, p)
}

// pipe is the host's end of a board within the program.
type pipe struct {
	net.Conn
	stop context.CancelFunc
	done chan struct{}
	err  error // why the board stopped; valid after done
}

func (p *pipe) Read(b []byte) (int, error) {
	n, err := p.Conn.Read(b)
	if errors.Is(err, io.EOF) && p.err != nil {
		err = p.err
	}
	return n, err
}

func (p *pipe) Close() error {
	p.stop()
	err := p.Conn.Close()
	<-p.done
	return err
}

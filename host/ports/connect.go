package ports

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/wire"
)

// probeTime is enough for a board to be heard unasked.
const probeTime = 1500 * time.Millisecond

// Board is an open connection, and where it leads.
type Board struct {
	*host.Conn
	Port Port
	// Advice says how to make the port quicker, if that could not be done here.
	Advice string
}

// Connect connects to the board on the named port or, with no name, to the one
// board that answers. Looking for it, Connect writes only to Likely ports, and
// to one without an ID after it has heard a board there. A baud of 0 is
// wire.Baud.
//
// The connection survives unplugging, also if the port comes back under
// another name.
func (s System) Connect(ctx context.Context, name string, baud int) (*Board, error) {
	baud = cmp.Or(baud, wire.Baud)
	if name != "" {
		return s.connect(ctx, s.named(name), baud)
	}
	list, err := s.List()
	if err != nil {
		return nil, err
	}
	boards, errs := make([]*Board, len(list)), make([]error, len(list))
	var probes sync.WaitGroup
	for i, p := range list {
		if p.Likely() || p.ID == "" {
			probes.Go(func() { boards[i], errs[i] = s.probe(ctx, p, baud) })
		}
	}
	probes.Wait()
	var found []*Board
	var names []string
	for _, b := range boards {
		if b != nil {
			found, names = append(found, b), append(names, b.Port.Name)
		}
	}
	if len(found) == 1 {
		return found[0], nil
	}
	for _, b := range found {
		_ = b.Close() // the error below is the one that matters
	}
	if len(found) > 1 {
		return nil, fmt.Errorf("boards answer on %s: choose one with `port`", strings.Join(names, " and "))
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return nil, fmt.Errorf("%w: none has the FTDI bridge of a supported board; plug the board in, or name its port with `port`", host.ErrNoPort)
}

func (s System) probe(ctx context.Context, p Port, baud int) (*Board, error) {
	if p.ID == "" {
		if err := listen(ctx, p.Name, baud); err != nil {
			return nil, fmt.Errorf("%s: %w", p.Name, err)
		}
	}
	ctx, cancel := context.WithTimeout(ctx, probeTime)
	defer cancel()
	return s.connect(ctx, p, baud)
}

// listen waits for a board's heartbeat without sending anything.
func listen(ctx context.Context, name string, baud int) error {
	stream, err := host.Serial(name, baud)(ctx)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, probeTime)
	defer cancel()
	conn, err := host.Connect(ctx, mute{stream})
	if err != nil {
		return err
	}
	return conn.Close()
}

type mute struct{ io.ReadCloser }

func (mute) Write(p []byte) (int, error) { return len(p), nil }

func (s System) connect(ctx context.Context, p Port, baud int) (*Board, error) {
	first := true
	conn, err := host.Dial(ctx, func(ctx context.Context) (io.ReadWriteCloser, error) {
		if first || p.ID == "" {
			first = false
			return host.Serial(p.Name, baud)(ctx)
		}
		list, err := s.List()
		for _, q := range list {
			if p.same(q) {
				q.lowerLatency()
				return host.Serial(q.Name, baud)(ctx)
			}
		}
		return nil, cmp.Or(err, host.ErrNoPort)
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", p.Name, err)
	}
	return &Board{conn, p, p.lowerLatency()}, nil
}

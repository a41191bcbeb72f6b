package host

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"time"

	"github.com/myobit/myobit/host/wire"
)

const (
	// maxBacklog is how much may wait for a slow caller: minutes of a full link.
	// What comes beyond it is dropped, and shows as a gap.
	maxBacklog    = 32 << 20
	inputOverhead = 64 // bytes of memory for each waiting Input
	redialEvery   = 100 * time.Millisecond
)

var query = wire.Request{Query: true}.Bytes()

// ErrLinkLost says that a stream which cannot be opened again has ended.
var ErrLinkLost = errors.New("the link to the board was lost")

// link keeps a stream read, written and, if it can, open. None of its methods
// waits for the stream: an FTDI bridge overflows within milliseconds, and a
// write to a serial port can hang.
type link struct {
	began    time.Time
	wake     chan struct{} // there is something for next
	outgoing chan []byte
	stop     context.CancelFunc
	done     chan struct{}
	closeErr error // valid after done

	mu      sync.Mutex
	backlog []Input
	size    int
	err     error
}

func newLink(stream io.ReadWriteCloser, dial Dialer) *link {
	ctx, stop := context.WithCancel(context.Background())
	l := &link{began: time.Now(), wake: make(chan struct{}, 1), outgoing: make(chan []byte, 1), stop: stop, done: make(chan struct{})}
	go func() {
		defer close(l.done)
		err := l.keep(ctx, stream, dial)
		l.update(func() { l.err = err })
	}()
	return l
}

func (l *link) now() time.Duration { return time.Since(l.began) }

func (l *link) keep(ctx context.Context, stream io.ReadWriteCloser, dial Dialer) error {
	for {
		err := l.serve(ctx, stream)
		if ctx.Err() != nil {
			return net.ErrClosed
		}
		l.closeErr = nil // a stream that has failed need not close well
		if dial == nil {
			return fmt.Errorf("%w: %s", ErrLinkLost, err.Error()) // not wrapped: io.EOF would read as a proper end
		}
		l.put(Input{Lost, l.now(), []byte("the port has vanished")})
		for wait := time.Millisecond; err != nil; wait = min(2*wait, redialEvery) {
			select {
			case <-ctx.Done():
				return net.ErrClosed
			case <-time.After(wait):
				stream, err = dial(ctx)
			}
		}
		l.send(query)
	}
}

// serve uses a stream until it fails or ctx ends, and closes it.
func (l *link) serve(ctx context.Context, stream io.ReadWriteCloser) error {
	ctx, cancel := context.WithCancel(ctx)
	closed := make(chan error, 1)
	context.AfterFunc(ctx, func() { closed <- stream.Close() })
	defer func() {
		cancel()
		l.closeErr = <-closed
	}()
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case request := <-l.outgoing:
				_, _ = stream.Write(request) // a request without an answer is sent again
			}
		}
	}()
	buffer := make([]byte, 16<<10)
	for ctx.Err() == nil {
		n, err := stream.Read(buffer)
		if n > 0 {
			l.put(Input{Received, l.now(), bytes.Clone(buffer[:n])})
		}
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

func (l *link) put(in Input) {
	l.update(func() {
		if l.size < maxBacklog || in.Kind != Received {
			l.backlog = append(l.backlog, in)
			l.size += len(in.Data) + inputOverhead
		}
	})
}

func (l *link) update(change func()) {
	l.mu.Lock()
	change()
	l.mu.Unlock()
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

// next returns the oldest input that waits. If none does, it returns the reason
// why none will come, or nil.
func (l *link) next() (Input, bool, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.backlog) == 0 {
		return Input{}, false, l.err
	}
	in := l.backlog[0]
	l.backlog[0], l.backlog = Input{}, l.backlog[1:]
	l.size -= len(in.Data) + inputOverhead
	return in, true, nil
}

// send replaces any request that still waits to be written.
func (l *link) send(request []byte) {
	for {
		select {
		case l.outgoing <- request:
			return
		default:
		}
		select {
		case <-l.outgoing:
		default:
		}
	}
}

func (l *link) close() error {
	l.stop()
	<-l.done
	return l.closeErr
}

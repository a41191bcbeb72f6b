package host

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net"
	"path/filepath"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/wire"
)

// puppet answers requests as a board does, and otherwise sends what a test
// writes to it.
type puppet struct {
	net.Conn
	ignore   atomic.Int32 // so many of the next requests and queries
	settings atomic.Pointer[wire.Settings]
	requests atomic.Int32 // accepted
	lag      atomic.Int64 // nanoseconds that an answer takes
}

func newPuppet() (*puppet, net.Conn) {
	near, far := net.Pipe()
	p := &puppet{Conn: far}
	p.settings.Store(new(board.Defaults()))
	go func() {
		var d wire.Decoder
		buffer := make([]byte, 256)
		for n, err := far.Read(buffer); err == nil; n, err = far.Read(buffer) {
			d.Push(buffer[:n])
			if f, ok := d.Next(); ok && p.ignore.Add(-1) < 0 {
				if q := f.(wire.Request); !q.Query {
					p.settings.Store(&q.Settings)
					p.requests.Add(1)
				}
				answer := encode(board, wire.State{Settings: *p.settings.Load()})
				time.AfterFunc(time.Duration(p.lag.Load()), func() { _, _ = p.Write(answer) })
			}
		}
	}()
	return p, near
}

func (p *puppet) announce() {
	_, _ = p.Write(encode(board, wire.State{Settings: *p.settings.Load()}))
}

func connected(t *testing.T) (*puppet, *Conn) {
	p, stream := newPuppet()
	conn, err := Connect(t.Context(), stream)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, conn.Close()) })
	return p, conn
}

func next(t *testing.T, conn *Conn) Event {
	t.Helper()
	e, err := conn.Next(t.Context())
	require.NoError(t, err)
	return e
}

func TestRequestsBeyondCapacityAreNotSent(t *testing.T) {
	p, conn := connected(t)
	err := conn.Configure(t.Context(), wire.Settings{Hop: 39, MaxLag: 10, Curves: true, Bits: true})
	require.ErrorIs(t, err, ErrRefused)
	require.ErrorContains(t, err, "40 samples or more")
	require.Zero(t, p.requests.Load())
}

func TestALostRequestIsRepeated(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, conn := connected(t)
		p.ignore.Store(2)
		require.NoError(t, conn.Configure(t.Context(), wanted))
		require.EqualValues(t, 1, p.requests.Load())
		require.Equal(t, wanted.Hop, p.settings.Load().Hop)

		p.ignore.Store(1000)
		require.ErrorContains(t, conn.Configure(t.Context(), wanted), "receive pin")
	})
}

func TestLateAnswersDoNotMakeRequestsChaseEachOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, stream := newPuppet()
		p.lag.Store(int64(2 * time.Second))
		conn, err := Connect(t.Context(), stream)
		require.NoError(t, err)
		defer conn.Close()
		ctx, cancel := context.WithTimeout(t.Context(), 10*time.Second)
		defer cancel()
		require.NoError(t, conn.Configure(ctx, wanted))
		require.EqualValues(t, 1, p.requests.Load())
		require.Equal(t, conn.receiver.wanted, *p.settings.Load())
	})
}

func TestSettingsAreRestoredAfterEveryReset(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, conn := connected(t)
		require.NoError(t, conn.Configure(t.Context(), wanted))
		for range 300 { // more than there are tags
			p.settings.Store(new(board.Defaults()))
			p.announce()
			require.Equal(t, Reset{}, next(t, conn))
			synctest.Wait()
			require.NotZero(t, p.settings.Load().Tag)
			require.Equal(t, wanted.Hop, p.settings.Load().Hop)
		}
	})
}

func TestSilenceTakesTheLinkDownUntilTheBoardAnswers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p, conn := connected(t)
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		_, err := conn.Next(ctx)
		require.ErrorIs(t, err, context.DeadlineExceeded, "a board that answers is not down")

		p.ignore.Store(20)
		require.IsType(t, LinkDown{}, next(t, conn))
		require.Equal(t, LinkUp{}, next(t, conn))
	})
}

func TestACallerThatSleepsDoesNotStallTheStream(t *testing.T) {
	p, conn := connected(t)
	require.NoError(t, conn.Configure(t.Context(), wanted))
	const n = 5000
	for k := range uint32(n) { // a pipe has no buffer, so each write waits for the driver
		_, err := p.Write(result(*p.settings.Load(), 1000+50*k))
		require.NoError(t, err)
	}
	require.NoError(t, p.Close())
	for k := range int64(n) {
		require.Equal(t, 100+50*k, next(t, conn).(Result).End)
	}
	_, err := conn.Next(t.Context())
	require.ErrorIs(t, err, ErrLinkLost)
	require.NotErrorIs(t, err, io.EOF)
}

func TestDialTriesUntilTheBoardIsBack(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		puppets, dials := make(chan *puppet, 2), 0
		conn, err := Dial(t.Context(), func(context.Context) (io.ReadWriteCloser, error) {
			if dials++; dials > 1 && dials < 50 {
				return nil, ErrNoPort
			}
			p, stream := newPuppet()
			puppets <- p
			return stream, nil
		})
		require.NoError(t, err)
		defer conn.Close()
		require.NoError(t, conn.Configure(t.Context(), wanted))
		require.NoError(t, (<-puppets).Close())
		require.IsType(t, LinkDown{}, next(t, conn))
		require.Equal(t, LinkUp{}, next(t, conn))
		require.Equal(t, Reset{}, next(t, conn), "the cable also carried the power")
		synctest.Wait()
		require.Equal(t, wanted.Hop, (<-puppets).settings.Load().Hop)
	})
}

func TestConnectSaysWhatItHeard(t *testing.T) {
	for want, said := range map[error][]byte{ErrSilent: nil, ErrForeign: []byte("login: "), VersionError{2}: encode(wire.Identity{Version: 2})} {
		synctest.Test(t, func(t *testing.T) {
			near, far := net.Pipe()
			go func() { _, _ = far.Write(said) }()
			_, err := Connect(t.Context(), near)
			require.ErrorIs(t, err, want)
		})
	}
}

func TestPortErrors(t *testing.T) {
	_, err := Open(t.Context(), filepath.Join(t.TempDir(), "ttyUSB9"))
	require.ErrorIs(t, err, ErrNoPort)
	require.ErrorContains(t, err, "ttyUSB9")
	require.ErrorIs(t, explain(fs.ErrPermission), ErrPermission)
	other := errors.New("something else")
	require.Equal(t, other, explain(other))
}

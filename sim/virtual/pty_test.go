//go:build linux

package virtual_test

import (
	"context"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/wire"
	"github.com/myobit/myobit/sim/virtual"
)

func newTerminal(t *testing.T) *virtual.Terminal {
	t.Helper()
	terminal, err := virtual.NewTerminal(filepath.Join(t.TempDir(), "board"))
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, terminal.Close()) })
	return terminal
}

// serve plays to whoever opens the terminal, and then closes it.
func serve(t *testing.T, board *virtual.Board, terminal *virtual.Terminal, signal virtual.Signal) {
	done := make(chan struct{})
	t.Cleanup(func() { <-done })
	go func() {
		defer close(done)
		if terminal.AwaitHost(t.Context()) == nil {
			_ = board.Play(t.Context(), terminal, signal) // the host sees any failure
		}
		terminal.Drain(t.Context())
		_ = terminal.Close()
	}()
}

func TestALateAndSlowHostMissesNothing(t *testing.T) {
	design, samples, terminal := small(t, nil), noise(rand.New(rand.NewPCG(4, 4)), 50_000), newTerminal(t)
	serve(t, newBoard(t, virtual.Model, design), terminal, runs(virtual.Run{Samples: samples}))
	time.Sleep(100 * time.Millisecond)
	conn, err := host.Open(t.Context(), terminal.Name())
	require.NoError(t, err)
	defer conn.Close()

	_, err = host.Open(t.Context(), terminal.Name())
	require.ErrorIs(t, err, host.ErrBusy)

	s := wire.Settings{Hop: 50, MaxLag: 8, Curves: true, Bits: true} // several times what a terminal holds
	require.NoError(t, conn.Configure(t.Context(), s))
	time.Sleep(300 * time.Millisecond)
	counts, _ := drain(t, conn)
	require.Equal(t, expected(design.Identity(), s, samples), counts)
	require.True(t, conn.Health().Clean())
}

func TestHostsComeAndGo(t *testing.T) {
	board, terminal := newBoard(t, virtual.Model, small(t, nil)), newTerminal(t)
	board.Speed = 1
	serve(t, board, terminal, runs(virtual.Run{Samples: noise(rand.New(rand.NewPCG(5, 5)), 1000)}).Loop())
	for hop := 100; hop < 103; hop++ {
		conn, err := host.Open(t.Context(), terminal.Name())
		require.NoError(t, err)
		require.NoError(t, conn.Configure(t.Context(), wire.Settings{Hop: hop, MaxLag: 8}))
		e, err := conn.Next(t.Context())
		require.NoError(t, err)
		require.Equal(t, hop, e.(host.Result).Hop)
		require.NoError(t, conn.Close())
	}
}

func TestTheLinkReplacesOnlyADeadLink(t *testing.T) {
	live := newTerminal(t)
	_, err := virtual.NewTerminal(live.Name())
	require.ErrorIs(t, err, fs.ErrExist)

	path := filepath.Join(t.TempDir(), "board")
	require.NoError(t, os.WriteFile(path, []byte("notes"), 0o666))
	_, err = virtual.NewTerminal(path)
	require.ErrorIs(t, err, fs.ErrExist)

	require.NoError(t, os.Remove(path))
	require.NoError(t, os.Symlink(path+"-gone", path))
	terminal, err := virtual.NewTerminal(path)
	require.NoError(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	require.ErrorIs(t, terminal.AwaitHost(ctx), context.DeadlineExceeded)
	require.NoError(t, terminal.Close())
	_, err = os.Lstat(path)
	require.ErrorIs(t, err, fs.ErrNotExist)
}

func TestALinkWhoseTerminalWentToAnotherProgramIsDead(t *testing.T) {
	other := newTerminal(t)
	target, err := os.Readlink(other.Name())
	require.NoError(t, err)
	path := filepath.Join(t.TempDir(), "board")
	require.NoError(t, os.Symlink(target, path))
	earlier := unix.NsecToTimeval(time.Now().Add(-time.Hour).UnixNano())
	require.NoError(t, unix.Lutimes(path, []unix.Timeval{earlier, earlier}))

	_, err = host.Serial(path, wire.Baud)(t.Context())
	require.ErrorIs(t, err, host.ErrNoPort)

	terminal, err := virtual.NewTerminal(path)
	require.NoError(t, err)
	port, err := host.Serial(path, wire.Baud)(t.Context())
	require.NoError(t, err)
	require.NoError(t, port.Close())
	require.NoError(t, terminal.Close())
}

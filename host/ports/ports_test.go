//go:build linux

package ports_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/gen"
	"github.com/myobit/myobit/host"
	"github.com/myobit/myobit/host/ports"
	"github.com/myobit/myobit/sim"
	"github.com/myobit/myobit/sim/virtual"
)

// machine is a sysfs and a dev folder whose ports are pseudo-terminals.
type machine struct {
	t *testing.T
	ports.System
}

func newMachine(t *testing.T) machine {
	m := machine{t, ports.System{Root: t.TempDir()}}
	for _, dir := range []string{"dev", "sys/class/tty/tty0"} {
		require.NoError(t, os.MkdirAll(m.path(dir), 0o777))
	}
	return m
}

func (m machine) path(name string) string { return filepath.Join(m.Root, name) }

func (m machine) plug(tty, socket, id string, channel int) *virtual.Terminal {
	usb := m.path("sys/devices/usb1/" + socket)
	iface := fmt.Sprintf("%s/%s:1.%d", usb, socket, channel)
	require.NoError(m.t, os.MkdirAll(iface+"/"+tty, 0o777))
	for file, text := range map[string]string{
		usb + "/idVendor": id[:4], usb + "/idProduct": id[5:], usb + "/product": "Dual RS232-HS",
		iface + "/bInterfaceNumber": fmt.Sprintf("%02x", channel), iface + "/" + tty + "/latency_timer": "16",
	} {
		require.NoError(m.t, os.WriteFile(file, []byte(text+"\n"), 0o666))
	}
	terminal, err := virtual.NewTerminal(m.path("dev/" + tty))
	require.NoError(m.t, err)
	m.t.Cleanup(func() { require.NoError(m.t, terminal.Close()) })
	require.NoError(m.t, os.MkdirAll(m.path("sys/class/tty/"+tty), 0o777))
	require.NoError(m.t, os.Symlink(iface+"/"+tty, m.path("sys/class/tty/"+tty+"/device")))
	return terminal
}

func (m machine) latency(tty string) string {
	text, err := os.ReadFile(m.path("sys/class/tty/" + tty + "/device/latency_timer"))
	require.NoError(m.t, err)
	return string(text)
}

func (m machine) runBoard(terminal *virtual.Terminal) {
	design, err := gen.New(gen.Default())
	require.NoError(m.t, err)
	board, err := virtual.NewBoard(m.t.Context(), virtual.Model, design)
	require.NoError(m.t, err)
	silence := virtual.Signal(func(play func(virtual.Run) error) error { return play(virtual.Run{Samples: make([]sim.Sample, 100)}) })
	go func() { _ = board.Play(m.t.Context(), terminal, silence.Loop()) }()
}

// watch counts the bytes that are written to a port.
func watch(terminal *virtual.Terminal) *atomic.Int64 {
	var written atomic.Int64
	go func() {
		for n, err := 0, error(nil); err == nil; n, err = terminal.Read(make([]byte, 64)) {
			written.Add(int64(n))
		}
	}()
	return &written
}

func TestPicksThePortThatAnswersAndLeavesOthersAlone(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	loader, stranger := watch(m.plug("ttyUSB0", "1-1", "0403:6010", 0)), watch(m.plug("ttyUSB2", "1-2", "10c4:ea60", 0))
	m.runBoard(m.plug("ttyUSB1", "1-1", "0403:6010", 1))
	empty := watch(m.plug("ttyUSB3", "1-3", "0403:6014", 0))

	list, err := m.List()
	require.NoError(t, err)
	var seen []string
	for _, p := range list {
		seen = append(seen, fmt.Sprintln(filepath.Base(p.Name), p.ID, p.Channel, p.Bridge(), p.Likely()))
	}
	require.Equal(t, []string{
		"ttyUSB0 0403:6010 A FT2232H false\n", "ttyUSB1 0403:6010 B FT2232H true\n", "ttyUSB2 10c4:ea60 A  false\n", "ttyUSB3 0403:6014 A FT232H true\n",
	}, seen)

	board, err := m.Connect(t.Context(), "", 0)
	require.NoError(t, err)
	defer board.Close()
	require.Equal(t, m.path("dev/ttyUSB1"), board.Port.Name)
	require.Positive(t, empty.Load())
	require.Zero(t, loader.Load()+stranger.Load())
	require.Equal(t, []string{"1", "16\n"}, []string{m.latency("ttyUSB1"), m.latency("ttyUSB3")})
	require.Empty(t, board.Advice)
}

func TestNoneOrSeveral(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	_, err := m.Connect(t.Context(), "", 0)
	require.ErrorIs(t, err, host.ErrNoPort)

	first := m.plug("ttyUSB0", "1-1", "0403:6015", 0)
	_, err = m.Connect(t.Context(), "", 0)
	require.ErrorIs(t, err, host.ErrSilent)
	require.ErrorContains(t, err, "ttyUSB0")

	m.runBoard(first)
	m.runBoard(m.plug("ttyUSB1", "1-2", "0403:6015", 0))
	_, err = m.Connect(t.Context(), "", 0)
	require.ErrorContains(t, err, "choose one with `port`")
}

func TestFollowsABoardToItsNewName(t *testing.T) {
	t.Parallel()
	m := newMachine(t)
	old := m.plug("ttyUSB1", "1-1", "0403:6010", 1)
	m.runBoard(old)
	board, err := m.Connect(t.Context(), m.path("dev/ttyUSB1"), 0)
	require.NoError(t, err)
	defer board.Close()
	require.NoError(t, board.Configure(t.Context(), board.Identity().Defaults()))

	require.NoError(t, os.RemoveAll(m.path("sys/class/tty/ttyUSB1")))
	require.NoError(t, old.Replug())
	require.NoError(t, old.Close())
	usurper := watch(m.plug("ttyUSB1", "1-2", "0403:6010", 1)) // another board takes the name
	m.runBoard(m.plug("ttyUSB5", "1-1", "0403:6010", 1))
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	for up := false; !up; {
		e, err := board.Next(ctx)
		require.NoError(t, err)
		_, up = e.(host.LinkUp)
	}
	require.Zero(t, usurper.Load())
	require.Equal(t, "1", m.latency("ttyUSB5"))
}

func TestTheRulesCoverEveryBridge(t *testing.T) {
	require.Contains(t, ports.UdevRules, `ATTRS{idVendor}=="0403", ATTRS{idProduct}=="6010|6014|6015"`)
	for _, product := range []string{"6010", "6014", "6015"} {
		require.NotEmpty(t, ports.Port{ID: "0403:" + product}.Bridge())
	}
}

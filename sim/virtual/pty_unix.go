//go:build linux || darwin

package virtual

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"
	"syscall"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"github.com/myobit/myobit/host"
)

const (
	pollEvery = 5 * time.Millisecond
	// stallLimit is how long a host may leave its port unread before bytes are
	// dropped, as a bridge would drop them much sooner.
	stallLimit = 2 * time.Second
)

// Terminal is a board's end of a pseudo-terminal, whose other end a host opens
// as it would a serial port. Hosts may come and go. What is written while there
// is none is lost, as on a wire.
type Terminal struct {
	link string

	mu     sync.Mutex
	master *os.File
	name   string
	closed bool

	served  bool // a host has written since the port was last free; only Read uses it
	stalled bool // the host is not reading; only Write uses it
}

// NewTerminal makes a pseudo-terminal and, unless link is empty, a symbolic link
// to it. A link that a killed board left behind is replaced; anything else at
// that path gives fs.ErrExist.
func NewTerminal(link string) (*Terminal, error) {
	if info, err := os.Lstat(link); err == nil && !host.StaleLink(link) {
		if _, err := os.Stat(link); info.Mode()&fs.ModeSymlink == 0 || !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", link, fs.ErrExist)
		}
	}
	t := &Terminal{link: link}
	if err := t.Replug(); err != nil {
		return nil, err
	}
	return t, nil
}

// Name returns the path that a host opens.
func (t *Terminal) Name() string {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.link != "" {
		return t.link
	}
	return t.name
}

// Replug pulls the cable and plugs it in again: the host's port fails, what it
// had not read is lost, and the link leads to a new pseudo-terminal.
func (t *Terminal) Replug() error {
	master, name, err := openMaster()
	if err != nil {
		return fmt.Errorf("cannot make a pseudo-terminal: %w", err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return errors.Join(os.ErrClosed, master.Close())
	}
	if t.link != "" {
		temporary := fmt.Sprintf("%s.%d", t.link, os.Getpid())
		if err := os.Symlink(name, temporary); err != nil {
			return errors.Join(fmt.Errorf("cannot make the link %s: %w", t.link, errors.Unwrap(err)), master.Close())
		}
		if err := os.Rename(temporary, t.link); err != nil {
			return errors.Join(err, os.Remove(temporary), master.Close())
		}
	}
	old := t.master
	t.master, t.name = master, name
	if old != nil {
		return old.Close()
	}
	return nil
}

// openMaster returns a raw pseudo-terminal that honours deadlines, with its
// other end closed so that a host's coming shows.
func openMaster() (*os.File, string, error) {
	master, slave, err := pty.Open()
	if err != nil {
		return nil, "", err
	}
	defer master.Close()
	defer slave.Close()
	if _, err := term.MakeRaw(int(slave.Fd())); err != nil {
		return nil, "", err
	}
	fd, err := unix.FcntlInt(master.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, "", err
	}
	if err := unix.SetNonblock(fd, true); err != nil {
		return nil, "", errors.Join(err, unix.Close(fd))
	}
	return os.NewFile(uintptr(fd), master.Name()), slave.Name(), nil
}

func (t *Terminal) current() (master *os.File, name string, closed bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.master, t.name, t.closed
}

// attached reports whether a host has the port open.
func (t *Terminal) attached() bool {
	master, _, _ := t.current()
	raw, err := master.SyscallConn()
	open := false
	return err == nil && raw.Control(func(fd uintptr) {
		fds := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLOUT}}
		_, err := unix.Poll(fds, 0)
		for errors.Is(err, unix.EINTR) {
			_, err = unix.Poll(fds, 0)
		}
		open = err == nil && fds[0].Revents&unix.POLLHUP == 0
	}) == nil && open
}

// AwaitHost returns when a host has the port open.
func (t *Terminal) AwaitHost(ctx context.Context) error { return t.await(ctx, true) }

func (t *Terminal) await(ctx context.Context, attached bool) error {
	for t.attached() != attached {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(pollEvery):
		}
	}
	return nil
}

// Read returns what a host sends, waiting for one if there is none.
func (t *Terminal) Read(p []byte) (int, error) {
	for ; ; time.Sleep(pollEvery) {
		master, name, closed := t.current()
		if closed {
			return 0, os.ErrClosed
		}
		if n, _ := master.Read(p); n > 0 { // any error means that no host is there
			t.served = true
			return n, nil
		}
		if t.served {
			t.served = false
			t.release(name)
		}
	}
}

// release mends the port after a host was killed while it had exclusive use,
// which outlasts the host on a pseudo-terminal.
func (t *Terminal) release(name string) {
	fd, err := syscall.Open(name, syscall.O_RDWR|syscall.O_NOCTTY|syscall.O_CLOEXEC, 0)
	if err == nil {
		_ = syscall.Close(fd) // nothing was written through it
	} else if errors.Is(err, syscall.EBUSY) && t.link != "" && !t.attached() {
		_ = t.Replug() // on failure the port stays busy, and the next host is told so
	}
}

// Write sends to the host. It never fails: what cannot be sent is dropped.
func (t *Terminal) Write(p []byte) (int, error) {
	began := time.Now()
	for rest := p; len(rest) > 0 && t.attached(); {
		master, _, _ := t.current()
		_ = master.SetWriteDeadline(time.Now().Add(pollEvery)) // fails only once closed, and so does Write
		n, err := master.Write(rest)
		rest = rest[n:]
		if t.stalled = err != nil && (t.stalled || time.Since(began) > stallLimit); t.stalled {
			break
		}
	}
	return len(p), nil
}

// Drain gives the host a few seconds to read what was sent and to leave.
func (t *Terminal) Drain(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, 2*stallLimit)
	defer cancel()
	_ = t.await(ctx, false) // a host that stays has had its time
}

// Close removes the port and the link. What the host has not read is lost.
func (t *Terminal) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.closed {
		return nil
	}
	t.closed = true
	var err error
	if target, _ := os.Readlink(t.link); target == t.name {
		err = os.Remove(t.link)
	}
	return errors.Join(err, t.master.Close())
}

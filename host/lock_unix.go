//go:build linux || darwin

package host

import (
	"errors"
	"os"
	"syscall"
)

// lockPort takes the advisory lock that picocom and pySerial also use. The
// terminal's exclusive mode is not enough: root is exempt from it.
func lockPort(name string) (unlock func(), err error) {
	info, err := os.Stat(name)
	if err != nil {
		return nil, err
	}
	if info.Mode()&os.ModeCharDevice == 0 {
		return nil, os.ErrNotExist
	}
	fd, err := syscall.Open(name, syscall.O_RDWR|syscall.O_NOCTTY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if errors.Is(err, syscall.EBUSY) {
		return nil, ErrBusy
	}
	if err != nil {
		return nil, err
	}
	unlock = func() { _ = syscall.Close(fd) } // nothing was written through it
	if err := syscall.Flock(fd, syscall.LOCK_EX|syscall.LOCK_NB); errors.Is(err, syscall.EWOULDBLOCK) {
		unlock()
		return nil, ErrBusy
	}
	return unlock, nil
}

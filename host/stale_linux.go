package host

import (
	"os"
	"path/filepath"
	"syscall"
	"time"
)

// StaleLink reports whether path is a symbolic link to a pseudo-terminal that is
// younger than the link. A killed virtual board leaves its link behind, and the
// system gives the terminal's number to the next program that asks, so the link
// may lead to another board or to somebody's shell. Only Linux can tell.
func StaleLink(path string) bool {
	target, err := os.Readlink(path)
	if err != nil || filepath.Dir(target) != "/dev/pts" {
		return false
	}
	var link, terminal syscall.Stat_t
	if syscall.Lstat(path, &link) != nil || syscall.Stat(target, &terminal) != nil {
		return false
	}
	slack := 100 * time.Millisecond // a maker may set the terminal's mode after linking it
	if link.Mtim.Nsec == 0 {
		slack = 2 * time.Second // the file system keeps coarse times
	}
	return time.Unix(terminal.Ctim.Unix()).Sub(time.Unix(link.Mtim.Unix())) > slack
}

package cosim

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
)

// cache is a folder of entries. An entry is a folder that appears whole and
// never changes, so any number of processes can share the cache without a lock.
type cache string

func openCache() (cache, error) {
	dir := os.Getenv("MYOBIT_CACHE")
	if dir == "" {
		base, err := os.UserCacheDir()
		if err != nil {
			return "", fmt.Errorf("there is no folder for compiled models (%w): set MYOBIT_CACHE", err)
		}
		dir = filepath.Join(base, "myobit")
	}
	dir, err := filepath.Abs(dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	if err != nil {
		return "", fmt.Errorf("cannot keep compiled models (%w): set MYOBIT_CACHE to a folder that you can write to", err)
	}
	return cache(dir), nil
}

// entry returns the path of the entry for a key, whether or not it exists.
func (c cache) entry(kind string, key ...string) string {
	hash := sha256.New()
	for _, part := range key {
		fmt.Fprintf(hash, "%d:%s", len(part), part)
	}
	return filepath.Join(string(c), fmt.Sprintf("%s-%x", kind, hash.Sum(nil)[:16]))
}

// publish makes an entry of the files in dir that match the pattern.
func publish(entry, dir, pattern string) error {
	staging, err := os.MkdirTemp(filepath.Dir(entry), "new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(staging)
	if !copyFiles(staging, dir, pattern) {
		return fmt.Errorf("cannot copy %s into %s: is the disk full?", pattern, filepath.Dir(entry))
	}
	_ = os.Remove(entry) // succeeds only on an entry that someone has emptied
	if err := os.Rename(staging, entry); err != nil {
		if _, lost := os.Stat(entry); lost != nil { // else another process was first
			return err
		}
	}
	return nil
}

// copyFiles reports whether files in from match the pattern and all were copied.
func copyFiles(to, from, pattern string) bool {
	entries, _ := os.ReadDir(from) // an unreadable folder has no matches
	copied := false
	for _, e := range entries {
		if match, _ := filepath.Match(pattern, e.Name()); !match {
			continue
		}
		if copyFile(filepath.Join(to, e.Name()), filepath.Join(from, e.Name())) != nil {
			return false
		}
		copied = true
	}
	return copied
}

func copyFile(to, from string) error {
	data, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	// A child that is forked while this file is open for writing holds it open
	// too, and running the model then fails with "text file busy".
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	return os.WriteFile(to, data, 0o700)
}

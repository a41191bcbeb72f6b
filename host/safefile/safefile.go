// Package safefile writes a file whole or not at all.
package safefile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Check returns the error that Write would give before writing anything, so
// that a long job can fail at its start. An existing file gives fs.ErrExist.
func Check(path string, overwrite bool) error {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("cannot write %s: it is a folder or a device, not a file", path)
	}
	if _, err := os.Lstat(path); err == nil && !overwrite {
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
		return fmt.Errorf("cannot write %s: there is no folder %s", path, filepath.Dir(path))
	}
	return nil
}

// Write gives fill a buffered writer. The file appears at path only when fill
// has succeeded and the data is on disk.
func Write(path string, overwrite bool, fill func(io.Writer) error) error {
	return WriteFile(path, overwrite, func(f *os.File) error {
		w := bufio.NewWriterSize(f, 1<<16)
		if err := fill(w); err != nil {
			return err
		}
		return w.Flush()
	})
}

// WriteFile is Write for a format that has to seek. fill must not close f.
func WriteFile(path string, overwrite bool, fill func(f *os.File) error) (err error) {
	if err := Check(path, overwrite); err != nil {
		return err
	}
	temporary := filepath.Join(filepath.Dir(path), ".myobit-"+rand.Text())
	f, err := os.OpenFile(temporary, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer func() {
		if err != nil {
			_ = f.Close() // err already says what went wrong
			_ = os.Remove(temporary)
		}
		if failure, ok := errors.AsType[*fs.PathError](err); ok && failure.Path == temporary {
			err = fmt.Errorf("cannot write %s: %w", path, failure.Err) // the name that the user knows
		}
	}()
	if err := fill(f); err != nil {
		return err
	}
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return err
	}
	if err := Check(path, overwrite); err != nil { // it may have appeared meanwhile
		return err
	}
	return os.Rename(temporary, path)
}

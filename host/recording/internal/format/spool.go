package format

import (
	"bytes"
	"fmt"
	"io"
	"os"
)

// Spool keeps a stream so that it can be read at any place: in memory while it
// is small, then in a temporary file. The zero Spool is empty.
type Spool struct {
	memory []byte
	file   *os.File
	size   int64
}

const inMemory = 4 << 20

func (s *Spool) Write(p []byte) (int, error) {
	if s.file == nil && len(s.memory)+len(p) <= inMemory {
		s.memory = append(s.memory, p...)
		s.size += int64(len(p))
		return len(p), nil
	}
	if err := s.spill(); err != nil {
		return 0, spoolError(err)
	}
	n, err := s.file.WriteAt(p, s.size)
	s.size += int64(n)
	if err != nil {
		return n, spoolError(err)
	}
	return n, nil
}

// Grow appends n zero bytes, for Patch to fill.
func (s *Spool) Grow(n int64) error {
	if s.size += n; s.file == nil && s.size <= inMemory {
		s.memory = append(s.memory, make([]byte, n)...)
		return nil
	}
	err := s.spill()
	if err == nil {
		err = s.file.Truncate(s.size)
	}
	if err != nil {
		return spoolError(err)
	}
	return nil
}

// Patch replaces bytes that the spool already has.
func (s *Spool) Patch(p []byte, offset int64) error {
	if s.file == nil {
		copy(s.memory[offset:], p)
	} else if _, err := s.file.WriteAt(p, offset); err != nil {
		return spoolError(err)
	}
	return nil
}

func spoolError(err error) error {
	return fmt.Errorf("cannot keep a temporary copy (set TMPDIR to a folder with room): %w", err)
}

func (s *Spool) spill() (err error) {
	if s.file != nil {
		return nil
	}
	if s.file, err = os.CreateTemp("", "myobit-"); err != nil {
		return err
	}
	_ = os.Remove(s.file.Name()) // so that a kill leaves nothing; Windows refuses, and Close tries again
	_, err = s.file.Write(s.memory)
	s.memory = nil
	return err
}

// Size returns the number of bytes written.
func (s *Spool) Size() int64 { return s.size }

// Section reads the bytes from an offset to the present end. It stays valid
// while more is written.
func (s *Spool) Section(from int64) *io.SectionReader {
	return io.NewSectionReader(s, from, s.size-from)
}

// ReadAt implements io.ReaderAt.
func (s *Spool) ReadAt(p []byte, offset int64) (int, error) {
	if s.file != nil {
		return s.file.ReadAt(p, offset)
	}
	return bytes.NewReader(s.memory).ReadAt(p, offset)
}

// Close discards the copy.
func (s *Spool) Close() error {
	if s.file == nil {
		return nil
	}
	err := s.file.Close()
	_ = os.Remove(s.file.Name()) // already gone, except on Windows
	return err
}

// ReadFull fills p from an offset. A file that ends too soon is an error that
// cannot be taken for the end of a signal.
func ReadFull(r io.ReaderAt, p []byte, offset int64) error {
	n, err := r.ReadAt(p, offset)
	switch {
	case n == len(p):
		return nil
	case err == io.EOF:
		return fmt.Errorf("it is cut short near byte %d: copy or export it again", offset+int64(n))
	}
	return err
}

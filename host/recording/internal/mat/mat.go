// Package mat reads the variables of MATLAB's MAT-files: Level 4, Level 5, which
// its save command writes with -v6 and -v7, and v7.3. Package vars finds the
// recording among them.
package mat

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf16"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/vars"
)

const (
	headerSize = 128
	maxDepth   = 16
	maxName    = 1024
	maxSides   = 32
)

var errDamaged = errors.New("it is damaged: save it again with save(file, '-v7')")

// hasHeader looks for a version's title, or its number in either byte order.
func hasHeader(head []byte, title string, version byte) bool {
	mark := string(head[min(len(head), headerSize-4):min(len(head), headerSize)])
	return bytes.HasPrefix(head, []byte(title)) || mark == string([]byte{0, version, 'I', 'M'}) || mark == string([]byte{version, 0, 'M', 'I'})
}

func isLevel5(head []byte) bool { return hasHeader(head, "MATLAB 5.0 MAT-file", 1) }

func isHDF5(head []byte) bool { return hasHeader(head, "MATLAB 7.3 MAT-file", 2) }

// Is reports whether a file that starts with head is a MAT-file.
func Is(head []byte) bool { return isLevel5(head) || isHDF5(head) || isLevel4(head) }

// Open finds the signal in a MAT-file. It unpacks compressed variables to spool.
func Open(data *io.SectionReader, spool *format.Spool, o format.Options) (*format.Recording, error) {
	head := make([]byte, min(data.Size(), headerSize))
	if err := format.ReadFull(data, head, 0); err != nil {
		return nil, err
	}
	name, read := "MAT v4", readLevel4
	switch {
	case isHDF5(head):
		name, read = "MAT v7.3", readHDF5
	case isLevel5(head):
		name, read = "MAT v5", readLevel5
	}
	t := tree{vars.NewSet()}
	if err := read(t, data, spool); err != nil {
		return nil, err
	}
	return t.Recording(name, o)
}

// tree flattens cells and structures into a Set, for every version alike.
type tree struct{ *vars.Set }

// enter reports whether a variable is to be read.
func (t tree) enter(name string, depth int) (bool, error) {
	if len(name) > maxName {
		return false, errDamaged
	}
	if err := t.Spend(1, int64(len(name))); err != nil {
		return false, err
	}
	if depth > maxDepth {
		t.Unread(name, fmt.Sprintf("nested more than %d deep", maxDepth))
		return false, nil
	}
	return !strings.HasSuffix(name, ".cfg.previous"), nil // FieldTrip's history can be larger than its data
}

// cell reads the n elements of a cell. A single one takes the cell's name.
func (t tree) cell(name string, n int64, read func(name string) error) error {
	if n == 1 {
		return read(name)
	}
	var texts []string
	for i := range n {
		inner := fmt.Sprintf("%s{%d}", name, i+1)
		if err := read(inner); err != nil {
			return err
		}
		texts = append(texts, strings.Join(t.Texts[inner], " "))
		delete(t.Texts, inner)
	}
	t.Texts[name] = texts
	return nil
}

// characters keeps an array of UTF-16 or UTF-32 codes as text.
func (t tree) characters(a vars.Array) error {
	n := vars.Elements(a.Dims)
	if err := t.Spend(0, n*int64(a.Width)); err != nil || n == 0 {
		return err
	}
	data, err := a.Open()
	if err != nil {
		return err
	}
	raw := make([]byte, n*int64(a.Width))
	if err := format.ReadFull(data, raw, 0); err != nil {
		return err
	}
	codes := make([]rune, n)
	for i := range codes {
		codes[i] = rune(a.Value(raw[i*a.Width:]))
	}
	t.text(a.Name, a.Dims[0], codes)
	return nil
}

// text keeps the rows of characters that are stored a column after another.
func (t tree) text(name string, rows int64, codes []rune) {
	if rows > int64(len(codes)) || rows > format.MaxEvents {
		return
	}
	lines := make([]string, rows)
	for r := range lines {
		var line []uint16
		for i := r; i < len(codes); i += len(lines) {
			if c := codes[i]; utf16.IsSurrogate(c) {
				line = append(line, uint16(c))
			} else {
				line = utf16.AppendRune(line, c)
			}
		}
		lines[r] = strings.TrimRight(string(utf16.Decode(line)), " \x00")
	}
	t.Texts[name] = lines
}

func opened(data *io.SectionReader) func() (*io.SectionReader, error) {
	return func() (*io.SectionReader, error) { return data, nil }
}

func cutShort(claimed, left int64) error {
	return fmt.Errorf("it is cut short: a variable claims %d bytes and has %d; copy or save it again", claimed, left)
}

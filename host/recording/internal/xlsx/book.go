// Package xlsx turns a sheet of an Excel workbook into delimited text, so that
// one table reader serves both. It streams the XML itself so that it can bound
// everything that it keeps in memory. A line in the table reader's messages is a
// row of the sheet.
package xlsx

import (
	"archive/zip"
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// Limits on what is kept in memory.
const (
	maxItems = 1 << 16 // sheets or styles
	maxDepth = 64
)

// Book is an open workbook.
type Book struct {
	parts   map[string]*zip.File
	sheets  []sheet
	strings sharedStrings
	timed   []bool // by style: it shows a number as a time
}

type sheet struct {
	name, part string
	hidden     bool
}

// Open reads what the sheets of a workbook share.
func Open(data *io.SectionReader) (*Book, error) {
	archive, err := zip.NewReader(data, data.Size())
	if err != nil {
		return nil, fmt.Errorf("it is a damaged or incomplete workbook or zip archive (%w): copy or save it again", err)
	}
	b := &Book{parts: map[string]*zip.File{}}
	var unpacked uint64
	for _, f := range archive.File {
		b.parts[strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))] = f
		unpacked += min(f.UncompressedSize64, format.MaxUnpacked+1) // package zip holds a part to its claim
	}
	switch {
	case b.parts["xl/workbook.bin"] != nil:
		return nil, errors.New("it is a binary Excel workbook (.xlsb), which is not read: save it as .xlsx or CSV")
	case b.parts["content.xml"] != nil:
		return nil, errors.New("it is an OpenDocument file, which is not read: save it as .xlsx or CSV")
	case b.parts["xl/workbook.xml"] == nil:
		return nil, errors.New("it is a zip archive but no Excel workbook: unpack it, or export the recording as EDF or CSV")
	}
	if err := format.CheckUnpacked(uint64(data.Size()), unpacked); err != nil {
		return nil, err
	}
	for _, read := range []func() error{b.readSheets, b.readStrings, b.readStyles} {
		if err := read(); err != nil {
			return nil, errors.Join(err, b.Close())
		}
	}
	return b, nil
}

// Sheets returns the names of the sheets that are shown, and of the hidden.
func (b *Book) Sheets() (shown, hidden []string) {
	for _, s := range b.sheets {
		if s.hidden {
			hidden = append(hidden, s.name)
		} else {
			shown = append(shown, s.name)
		}
	}
	return shown, hidden
}

var errTooLong = errors.New("a cell, a row or a tag is longer than the limit of 1 MiB")

// bounded fails when the decoder has taken too much for one token.
type bounded struct {
	*bufio.Reader
	taken int
}

func (b *bounded) ReadByte() (byte, error) {
	if b.taken++; b.taken > format.MaxLine {
		return 0, errTooLong
	}
	return b.Reader.ReadByte()
}

// handler takes the tokens of a part. Any of its functions may be nil.
type handler struct {
	start func(xml.StartElement) error
	text  func(within string, text []byte) error
	end   func(name string) error
}

// walk goes through a part, if the workbook has it.
func (b *Book) walk(part string, h handler) error {
	f := b.parts[strings.ToLower(part)]
	if f == nil {
		return nil
	}
	r, err := f.Open()
	if err != nil {
		return damaged(err)
	}
	defer r.Close()
	in := &bounded{Reader: bufio.NewReaderSize(r, 1<<16)}
	decoder := xml.NewDecoder(in)
	var open []string
	for {
		in.taken = 0
		token, err := decoder.RawToken()
		switch {
		case errors.Is(err, io.EOF) && len(open) == 0:
			return nil
		case errors.Is(err, errTooLong):
			return err
		case err != nil:
			return damaged(err)
		}
		switch t := token.(type) {
		case xml.StartElement:
			if open = append(open, t.Name.Local); len(open) > maxDepth {
				return fmt.Errorf("the workbook is damaged: its XML nests more than %d deep", maxDepth)
			}
			if h.start != nil {
				err = h.start(t)
			}
		case xml.CharData:
			// rPh holds the reading of Japanese text, not the text.
			if h.text != nil && len(open) > 1 && open[len(open)-2] != "rPh" {
				err = h.text(open[len(open)-1], t)
			}
		case xml.EndElement:
			if open = open[:max(len(open)-1, 0)]; h.end != nil {
				err = h.end(t.Name.Local)
			}
		}
		if err != nil {
			return err
		}
	}
}

func damaged(cause error) error {
	return fmt.Errorf("the workbook is damaged (%w): copy or save it again", cause)
}

func attribute(e xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// collect returns the named attributes of every such element in a part.
func (b *Book) collect(part, within, element string, names ...string) ([][]string, error) {
	var all [][]string
	inside, size := false, 0
	err := b.walk(part, handler{
		start: func(e xml.StartElement) error {
			if inside = inside || e.Name.Local == within; inside && e.Name.Local == element {
				var values []string
				for _, name := range names {
					values = append(values, attribute(e, name))
					size += len(values[len(values)-1])
				}
				all = append(all, values)
			}
			if len(all) > maxItems || size > 16<<20 {
				return fmt.Errorf("the workbook has more than %d sheets or styles: save the samples as CSV", maxItems)
			}
			return nil
		},
		end: func(name string) error {
			inside = inside && name != within
			return nil
		},
	})
	return all, err
}

func (b *Book) readSheets() error {
	links, err := b.collect("xl/_rels/workbook.xml.rels", "Relationships", "Relationship", "Id", "Target")
	if err != nil {
		return err
	}
	parts := map[string]string{}
	for _, link := range links {
		if part, absolute := strings.CutPrefix(link[1], "/"); absolute {
			parts[link[0]] = part
		} else {
			parts[link[0]] = path.Join("xl", part)
		}
	}
	sheets, err := b.collect("xl/workbook.xml", "sheets", "sheet", "name", "id", "state")
	seen := map[[2]string]bool{} // each name and each part once
	for _, s := range sheets {
		part := strings.ToLower(parts[s[1]])
		if byName, byPart := [2]string{s[0], ""}, [2]string{"", part}; !seen[byName] && !seen[byPart] {
			seen[byName], seen[byPart] = true, true
			b.sheets = append(b.sheets, sheet{s[0], part, s[2] != "" && s[2] != "visible"})
		}
	}
	return err
}

var (
	literal     = regexp.MustCompile(`"[^"]*"|\\.`)
	timeFormat  = regexp.MustCompile(`(?i)[hm]\]?:[ms]`)
	builtInTime = []int{18, 19, 20, 21, 22, 45, 46, 47}
)

func (b *Book) readStyles() error {
	formats, err := b.collect("xl/styles.xml", "numFmts", "numFmt", "numFmtId", "formatCode")
	if err != nil {
		return err
	}
	timed := map[string]bool{}
	for _, f := range formats {
		timed[f[0]] = timeFormat.MatchString(literal.ReplaceAllString(f[1], ""))
	}
	styles, err := b.collect("xl/styles.xml", "cellXfs", "xf", "numFmtId")
	for _, s := range styles {
		id, _ := strconv.Atoi(s[0]) // 0, the general format, if absent
		b.timed = append(b.timed, timed[s[0]] || slices.Contains(builtInTime, id))
	}
	return err
}

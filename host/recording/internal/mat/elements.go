package mat

import (
	"bufio"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode/utf16"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// Types of data element.
const (
	miInt8       = 1
	miUint8      = 2
	miInt16      = 3
	miUint16     = 4
	miInt32      = 5
	miUint32     = 6
	miSingle     = 7
	miDouble     = 9
	miInt64      = 12
	miUint64     = 13
	miMatrix     = 14
	miCompressed = 15
	miUTF16      = 17
)

// Classes of array. Those from double to uint64 are numeric.
const (
	mxCell   = 1
	mxStruct = 2
	mxChar   = 4
	mxDouble = 6
	mxUint64 = 15
)

var widths = map[uint32]int64{miInt8: 1, miUint8: 1, miInt16: 2, miUint16: 2, miInt32: 4, miUint32: 4, miSingle: 4, miDouble: 8, miInt64: 8, miUint64: 8}

// Limits on what the variables may claim.
const (
	maxArrays = 1 << 16
	maxDepth  = 16
	maxText   = 16 << 20
)

var errDamaged = errors.New("it is damaged: save it again with save(file, '-v7')")

// array is a real matrix, stored a column after another.
type array struct {
	name          string
	rows, columns int64
	kind          uint32
	data          *io.SectionReader
}

// variables is what a file holds, with cells and structures flattened to names
// such as "trial.emg" and "runs{2}".
type variables struct {
	order  binary.ByteOrder
	arrays []array
	texts  map[string][]string // the rows of a character array, or the texts in a cell
	count  int
	text   int64
}

// element reads the tag at an offset, and returns where the next starts.
func (v *variables) element(r *io.SectionReader, offset int64) (kind uint32, body *io.SectionReader, next int64, err error) {
	var tag [8]byte
	if err := format.ReadFull(r, tag[:], offset); err != nil {
		return 0, nil, 0, err
	}
	kind = v.order.Uint32(tag[:])
	if size := int64(kind >> 16); size > 0 { // the short form
		return kind & 0xFFFF, io.NewSectionReader(r, offset+4, min(size, 4)), offset + 8, nil
	}
	size := int64(v.order.Uint32(tag[4:]))
	if left := r.Size() - offset - 8; size > left {
		return 0, nil, 0, fmt.Errorf("it is cut short: a variable claims %d bytes and has %d; copy or save it again", size, left)
	}
	if next = offset + 8 + size; kind != miCompressed {
		next += -size & 7
	}
	return kind, io.NewSectionReader(r, offset+8, size), next, nil
}

func (v *variables) readAll(data *io.SectionReader, spool *format.Spool) error {
	for offset := int64(headerSize); offset+8 <= data.Size(); {
		kind, body, next, err := v.element(data, offset)
		if err == nil && kind == miCompressed {
			kind, body, err = v.unpack(body, spool, data.Size())
		}
		if err != nil {
			return err
		}
		if kind != miMatrix {
			return errDamaged
		}
		if err := v.readArray(body, "", 0); err != nil {
			return err
		}
		offset = next
	}
	return nil
}

func (v *variables) unpack(packed *io.SectionReader, spool *format.Spool, fileSize int64) (uint32, *io.SectionReader, error) {
	z, err := zlib.NewReader(bufio.NewReader(packed))
	if err != nil {
		return 0, nil, errDamaged
	}
	var tag [8]byte
	if _, err := io.ReadFull(z, tag[:]); err != nil {
		return 0, nil, errDamaged
	}
	start, size := spool.Size(), int64(v.order.Uint32(tag[4:]))
	if err := format.CheckUnpacked(uint64(fileSize), uint64(start+size)); err != nil {
		return 0, nil, err
	}
	// Asking for a little more makes zlib reach its checksum.
	if n, err := io.Copy(spool, io.LimitReader(z, size+8)); err != nil {
		return 0, nil, fmt.Errorf("a variable cannot be unpacked: %w", err)
	} else if n < size {
		return 0, nil, errDamaged
	}
	return v.order.Uint32(tag[:]), io.NewSectionReader(spool, start, size), nil
}

// parts reads the elements of an array one after another, and keeps the first error.
type parts struct {
	*variables
	body   *io.SectionReader
	offset int64
	err    error
}

func (p *parts) next() (kind uint32, body *io.SectionReader) {
	if p.err == nil {
		kind, body, p.offset, p.err = p.element(p.body, p.offset)
	}
	return kind, body
}

func (p *parts) bytes() (uint32, []byte) {
	kind, body := p.next()
	if p.err != nil {
		return 0, nil
	}
	if p.text += body.Size(); p.text > maxText {
		p.err = errors.New("it holds more than 16 MiB of names and text: save the signal by itself")
		return 0, nil
	}
	b := make([]byte, body.Size())
	if len(b) > 0 {
		p.err = format.ReadFull(body, b, 0)
	}
	return kind, b
}

func (v *variables) readArray(body *io.SectionReader, name string, depth int) error {
	if v.count++; v.count > maxArrays || depth > maxDepth {
		return fmt.Errorf("it holds more than %d arrays, or nests them more than %d deep: save the signal by itself", maxArrays, maxDepth)
	}
	if body.Size() == 0 {
		return nil
	}
	p := &parts{variables: v, body: body}
	_, flags := p.bytes()
	if p.err != nil {
		return p.err
	}
	if len(flags) < 4 {
		return errDamaged
	}
	const complexFlag = 0x800
	class, isComplex := v.order.Uint32(flags)&0xFF, v.order.Uint32(flags)&complexFlag != 0
	if class > mxUint64 {
		return nil // an object, such as a table
	}
	_, dims := p.bytes()
	if _, own := p.bytes(); depth == 0 {
		name = string(own)
	}
	if p.err != nil || len(dims) != 8 || name == "" { // the nameless one belongs to objects
		return p.err
	}
	if len(name) > 1024 {
		return errDamaged
	}
	rows, columns := int64(v.order.Uint32(dims)&math.MaxInt32), int64(v.order.Uint32(dims[4:])&math.MaxInt32)
	switch {
	case rows*columns == 0:
	case class == mxCell:
		p.readCell(name, rows*columns, depth)
	case class == mxStruct:
		p.readStruct(name, rows*columns, depth)
	case class == mxChar:
		p.readText(name, int(rows))
	case class >= mxDouble && !isComplex:
		kind, data := p.next()
		if p.err == nil && (widths[kind] == 0 || data.Size()/widths[kind] != rows*columns) {
			return errDamaged
		}
		v.arrays = append(v.arrays, array{name, rows, columns, kind, data})
	}
	return p.err
}

func (p *parts) child(name string, depth int) {
	if _, body := p.next(); p.err == nil {
		p.err = p.readArray(body, name, depth+1)
	}
}

func (p *parts) readCell(name string, n int64, depth int) {
	if n == 1 {
		p.child(name, depth)
		return
	}
	var texts []string
	for i := int64(1); i <= n && p.err == nil; i++ {
		inner := fmt.Sprintf("%s{%d}", name, i)
		p.child(inner, depth)
		texts = append(texts, strings.Join(p.texts[inner], " "))
		delete(p.texts, inner)
	}
	p.texts[name] = texts
}

func (p *parts) readStruct(name string, n int64, depth int) {
	_, size := p.bytes()
	_, names := p.bytes()
	if p.err != nil || len(size) != 4 {
		return
	}
	length := int(p.order.Uint32(size) & math.MaxInt32)
	for i := int64(1); i <= n && p.err == nil && length > 0 && length <= len(names); i++ {
		prefix := name + "."
		if n > 1 {
			prefix = fmt.Sprintf("%s(%d).", name, i)
		}
		for rest := names; len(rest) >= length && p.err == nil; rest = rest[length:] {
			field, _, _ := strings.Cut(string(rest[:min(length, 64)]), "\x00")
			p.child(prefix+field, depth)
		}
	}
}

func (p *parts) readText(name string, rows int) {
	kind, b := p.bytes()
	runes := []rune(string(b))
	if kind == miUint16 || kind == miUTF16 {
		units := make([]uint16, len(b)/2)
		for i := range units {
			units[i] = p.order.Uint16(b[2*i:])
		}
		runes = utf16.Decode(units)
	}
	if rows > len(runes) || rows > format.MaxChannels {
		return
	}
	lines := make([]string, rows)
	for r := range lines {
		var line []rune
		for i := r; i < len(runes); i += rows {
			line = append(line, runes[i])
		}
		lines[r] = strings.TrimRight(string(line), " \x00")
	}
	p.texts[name] = lines
}

// values fills x with the elements in raw that lie a stride apart.
func (a array) values(x []float64, raw []byte, stride int, order binary.ByteOrder) {
	step := stride * int(widths[a.kind])
	for i := range x {
		switch b := raw[i*step:]; a.kind {
		case miDouble:
			x[i] = math.Float64frombits(order.Uint64(b))
		case miSingle:
			x[i] = float64(math.Float32frombits(order.Uint32(b)))
		case miInt8:
			x[i] = float64(int8(b[0]))
		case miUint8:
			x[i] = float64(b[0])
		case miInt16:
			x[i] = float64(int16(order.Uint16(b)))
		case miUint16:
			x[i] = float64(order.Uint16(b))
		case miInt32:
			x[i] = float64(int32(order.Uint32(b)))
		case miUint32:
			x[i] = float64(order.Uint32(b))
		case miInt64:
			x[i] = float64(int64(order.Uint64(b)))
		case miUint64:
			x[i] = float64(order.Uint64(b))
		}
	}
}

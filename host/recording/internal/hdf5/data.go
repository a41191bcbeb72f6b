package hdf5

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// bytesIn returns the size of an array, or more than any file has.
func bytesIn(dims []int64, width int64) int64 {
	const most = 1 << 60
	for _, n := range dims {
		if n > 0 && width > most/n {
			return most
		}
		width *= n
	}
	return width
}

// Data returns a dataset's elements. It unpacks those that are in chunks.
func (o *Object) Data() (*io.SectionReader, error) {
	const compact, contiguous, chunked = 0, 1, 2
	c, size := &cursor{rest: o.layout}, bytesIn(o.Dims, o.width)
	if c.int(1) != 3 {
		return nil, unsupported("an older or newer layout of data")
	}
	switch c.int(1) {
	case compact:
		if b := c.take(int(c.int(2))); !c.short && int64(len(b)) >= size {
			return io.NewSectionReader(bytes.NewReader(b), 0, size), nil
		}
	case contiguous:
		address := c.int(8)
		return io.NewSectionReader(o.file.data, address, size), o.file.check(address, size)
	case chunked:
		sides, tree := int(c.int(1))-1, c.int(8)
		if sides != len(o.Dims) || sides == 0 {
			break
		}
		u := &unpacker{Object: o, shape: make([]int64, sides), start: o.file.spool.Size()}
		for i := range u.shape {
			u.shape[i] = c.int(4)
		}
		if err := u.run(tree, size); err != nil {
			return nil, err
		}
		return o.file.spool.Section(u.start), nil
	}
	return nil, errDamaged
}

// Filters that a chunk may have passed.
const (
	deflate    = 1
	shuffle    = 2
	fletcher32 = 3
)

// unpacker copies a dataset's chunks to their places in the spool.
type unpacker struct {
	*Object
	shape        []int64 // of a chunk
	size         int64   // of a chunk, in bytes
	start        int64   // of the dataset in the spool
	pipeline     []int64
	chunk, spare bytes.Buffer
}

func (f *File) unpack(size int64) error {
	f.unpacked += uint64(size)
	return format.CheckUnpacked(uint64(f.data.Size()), f.unpacked)
}

func (u *unpacker) run(tree, size int64) error {
	if u.size = bytesIn(u.shape, u.width); u.size == 0 {
		return errDamaged
	} else if u.size > maxChunk {
		return errors.New("one of its chunks is larger than the limit of 64 MiB: save it with save(file, '-v7')")
	}
	if err := u.readPipeline(); err != nil {
		return err
	}
	f := u.file
	if err := format.CheckUnpacked(uint64(f.data.Size()), uint64(u.start+size)); err != nil {
		return err
	}
	if err := f.spool.Grow(size); err != nil || tree == -1 { // what was never written is zero
		return err
	}
	return f.walk(tree, 8+8*(len(u.shape)+1), aboveRoot, func(key *cursor, address int64) error {
		stored, skipped := key.int(4), key.int(4)
		corner := make([]int64, len(u.shape))
		for i := range corner {
			if corner[i] = key.int(8); corner[i] < 0 || corner[i]%u.shape[i] != 0 {
				return errDamaged
			} else if corner[i] >= u.Dims[i] {
				return nil // the array has shrunk
			}
		}
		if err := u.load(address, stored, skipped); err != nil {
			return err
		}
		return u.place(corner)
	})
}

func (u *unpacker) readPipeline() error {
	c := &cursor{rest: u.filters}
	version, count := c.int(1), c.int(1)
	if version == 1 {
		c.take(6)
	}
	for range count {
		filter, nameSize := c.int(2), int64(0)
		if filter < deflate || filter > fletcher32 || slices.Contains(u.pipeline, filter) {
			return unsupported(fmt.Sprint("filter ", filter))
		}
		if version == 1 {
			nameSize = c.int(2)
		}
		_, values := c.int(2), c.int(2)
		if version == 1 {
			values += values % 2
		}
		c.take(int(nameSize + 4*values))
		u.pipeline = append(u.pipeline, filter)
	}
	return nil
}

// load reads a chunk and undoes its filters, but for those whose bit is set in skipped.
func (u *unpacker) load(address, stored, skipped int64) error {
	f := u.file
	if stored > 2*u.size+1024 {
		return errDamaged
	}
	if err := f.spend(address, stored); err != nil {
		return err
	}
	if err := f.unpack(u.size); err != nil {
		return err
	}
	u.chunk.Reset()
	if _, err := u.chunk.ReadFrom(io.NewSectionReader(f.data, address, stored)); err != nil {
		return err
	}
	for i, filter := range slices.Backward(u.pipeline) {
		if skipped>>i&1 == 0 {
			if err := u.undo(filter); err != nil {
				return fmt.Errorf("a variable cannot be unpacked (%w): copy or save it again", err)
			}
		}
	}
	if int64(u.chunk.Len()) != u.size {
		return errDamaged
	}
	return nil
}

func (u *unpacker) undo(filter int64) error {
	in := u.chunk.Bytes()
	u.spare.Reset()
	switch filter {
	case fletcher32:
		n := len(in) - 4
		if n < 0 || binary.LittleEndian.Uint32(in[n:]) != fletcher(in[:n]) {
			return errors.New("wrong checksum")
		}
		u.chunk.Truncate(n)
		return nil
	case deflate:
		z, err := zlib.NewReader(bytes.NewReader(in))
		if err != nil {
			return err
		}
		if _, err := u.spare.ReadFrom(io.LimitReader(z, u.size+8)); err != nil {
			return err
		}
	case shuffle: // the first bytes of all the elements come first, then the second
		u.spare.Write(in)
		out, width := u.spare.Bytes(), int(u.width)
		n := len(in) / width
		for b := range width {
			for i, v := range in[b*n:][:n] {
				out[i*width+b] = v
			}
		}
	}
	u.chunk, u.spare = u.spare, u.chunk
	return nil
}

// fletcher sums big-endian words of 16 bits, with the carry added back in.
func fletcher(b []byte) uint32 {
	var low, high uint32
	for i := 0; i < len(b); i += 2 {
		if low += uint32(b[i]) << 8; i+1 < len(b) {
			low += uint32(b[i+1])
		}
		low = low&0xFFFF + low>>16
		high += low
		high = high&0xFFFF + high>>16
	}
	return high<<16 | low
}

// place copies the loaded chunk, whose first element has the index corner.
func (u *unpacker) place(corner []int64) error {
	// From this side on, the chunk's elements lie together in the array too.
	joined := len(u.shape) - 1
	for joined > 0 && u.shape[joined] == u.Dims[joined] {
		joined--
	}
	var copySide func(side int, from, to int64) error
	copySide = func(side int, from, to int64) error {
		n := min(u.shape[side], u.Dims[side]-corner[side])
		inChunk, inArray := bytesIn(u.shape[side+1:], u.width), bytesIn(u.Dims[side+1:], u.width)
		if to += corner[side] * inArray; side == joined {
			return u.file.spool.Patch(u.chunk.Bytes()[from:][:n*inChunk], to)
		}
		for i := range n {
			if err := copySide(side+1, from+i*inChunk, to+i*inArray); err != nil {
				return err
			}
		}
		return nil
	}
	return copySide(0, 0, u.start)
}

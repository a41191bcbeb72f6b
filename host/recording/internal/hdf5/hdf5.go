// Package hdf5 reads the part of HDF5 that MATLAB writes: the first versions of
// the superblock, of object headers and of groups, and arrays of numbers or
// references that are compact, contiguous or in chunks.
//
// Names of structures are those of the HDF5 File Format Specification.
package hdf5

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// Limits on what a file may claim.
const (
	maxStructure = 16 << 20 // bytes in a header, a node or a heap
	maxChunk     = 64 << 20
	maxSides     = 32
)

var errDamaged = errors.New("it is damaged: copy it again, or save it again with save(file, '-v7')")

func unsupported(what string) error {
	return fmt.Errorf("it uses %s, a part of HDF5 that is not read: load it in MATLAB and write it with save(file, '-v7')", what)
}

// File is an open HDF5 file.
type File struct {
	data  *io.SectionReader
	spool *format.Spool
	// budget is the bytes that may yet be read. It ends a walk through structures
	// that point to each other.
	budget   int64
	unpacked uint64
}

// Open returns a file and its root group. Chunks will be unpacked to spool.
func Open(data *io.SectionReader, spool *format.Spool) (*File, *Object, error) {
	f := &File{data: data, spool: spool, budget: maxStructure + 8*data.Size()}
	c, err := f.read(0, 100)
	if err != nil || string(c.take(8)) != "\x89HDF\r\n\x1a\n" {
		return nil, nil, errDamaged
	}
	versions := c.take(8)
	if versions[0] > 1 || versions[5] != 8 || versions[6] != 8 {
		return nil, nil, unsupported("a newer superblock or short addresses")
	}
	c.take(8 + 4*int(versions[0]) + 4*8 + 8) // sizes of nodes, four addresses, the root's name
	root, err := f.Object(c.int(8))
	return f, root, err
}

// cursor reads the fields of a structure in turn. Past the end they are zero.
type cursor struct {
	rest  []byte
	short bool // a field lay past the end
}

func (c *cursor) take(n int) []byte {
	if n > len(c.rest) {
		c.rest, c.short = nil, true
		return make([]byte, min(n, 8))
	}
	b := c.rest[:n]
	c.rest = c.rest[n:]
	return b
}

// int reads an unsigned integer. The undefined address becomes -1.
func (c *cursor) int(width int) int64 {
	var b [8]byte
	copy(b[:], c.take(width))
	return int64(binary.LittleEndian.Uint64(b[:]))
}

func (f *File) check(address, size int64) error {
	if address < 0 || size < 0 {
		return errDamaged
	}
	if size > f.data.Size()-address {
		return fmt.Errorf("it is cut short or damaged: it claims %d bytes at byte %d; copy or save it again", size, address)
	}
	return nil
}

func (f *File) spend(address, size int64) error {
	if err := f.check(address, size); err != nil {
		return err
	}
	const leastCost = 64
	if f.budget -= max(size, leastCost); f.budget < 0 {
		return errDamaged
	}
	return nil
}

func (f *File) read(address, size int64) (*cursor, error) {
	if err := f.spend(address, size); err != nil {
		return nil, err
	}
	if size > maxStructure {
		return nil, errors.New("one of its HDF5 structures is larger than the limit of 16 MiB: save the signal by itself")
	}
	b := make([]byte, size)
	if size == 0 {
		return &cursor{}, nil
	}
	return &cursor{rest: b}, format.ReadFull(f.data, b, address)
}

// signed reads a structure that starts with a signature, and passes over that.
func (f *File) signed(signature string, address, size int64) (*cursor, error) {
	c, err := f.read(address, size)
	if err == nil && string(c.take(4)) != signature {
		err = errDamaged
	}
	return c, err
}

// walk visits the leaves of a B-tree, each with the key before it. A node's level
// must be below its parent's.
func (f *File) walk(address int64, keySize int, above int64, visit func(key *cursor, child int64) error) error {
	const header = 24
	c, err := f.signed("TREE", address, header)
	if err != nil {
		return err
	}
	c.take(1)
	level, entries := c.int(1), c.int(2)
	if level >= above {
		return errDamaged
	}
	if c, err = f.read(address+header, entries*int64(keySize+8)); err != nil {
		return err
	}
	for range entries {
		if key, child := c.take(keySize), c.int(8); level > 0 {
			err = f.walk(child, keySize, level, visit)
		} else {
			err = visit(&cursor{rest: key}, child)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

const aboveRoot = 16 // a level that no tree reaches

// Link is a member of a group.
type Link struct {
	Name    string
	Address int64
}

// Links lists a group's members, in the order of their names.
func (o *Object) Links() ([]Link, error) {
	f := o.file
	if !o.Group {
		return nil, errDamaged
	}
	heap, err := f.signed("HEAP", o.heap, 32)
	if err != nil {
		return nil, err
	}
	heap.take(4)
	size, _, address := heap.int(8), heap.int(8), heap.int(8)
	names, err := f.read(address, size)
	if err != nil {
		return nil, err
	}
	var links []Link
	err = f.walk(o.tree, 8, aboveRoot, func(_ *cursor, node int64) error {
		const header, entry, maxName, maxLinks = 8, 40, 256, 1 << 18
		c, err := f.signed("SNOD", node, header)
		if err != nil {
			return err
		}
		c.take(2)
		if c, err = f.read(node+header, c.int(2)*entry); err != nil {
			return err
		}
		for len(c.rest) > 0 {
			at, address, _ := c.int(8), c.int(8), c.take(entry-16)
			if at < 0 || at >= size || len(links) == maxLinks {
				return errDamaged
			}
			if name, _, _ := bytes.Cut(names.rest[at:min(at+maxName, size)], []byte{0}); address != -1 { // a soft link has none
				links = append(links, Link{string(name), address})
			}
		}
		return nil
	})
	return links, err
}

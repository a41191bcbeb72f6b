package mat

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/hdf5"
	"github.com/myobit/myobit/host/recording/internal/vars"
)

// userBlock is the size of MATLAB's own header, before the HDF5 file.
const userBlock = 512

// v73 reads a v7.3 file. There a structure is a group, and a cell is an array of
// references. So is each field of a structure array, but without a class.
type v73 struct {
	tree
	file *hdf5.File
}

func readHDF5(t tree, data *io.SectionReader, spool *format.Spool) error {
	file, root, err := hdf5.Open(io.NewSectionReader(data, userBlock, max(data.Size()-userBlock, 0)), spool)
	if err != nil {
		return err
	}
	links, err := root.Links()
	if err != nil {
		return err
	}
	for _, l := range links {
		if !strings.HasPrefix(l.Name, "#") { // what references and objects point to
			if err := (v73{t, file}).read(l.Address, l.Name, 0); err != nil {
				return err
			}
		}
	}
	return nil
}

func (v v73) read(address int64, name string, depth int) error {
	if wanted, err := v.enter(name, depth); !wanted {
		return err
	}
	o, err := v.file.Object(address)
	if err != nil {
		return err
	}
	has := func(attribute string) bool { return len(o.Attributes[attribute]) > 0 }
	class := format.Padded(o.Attributes["MATLAB_class"])
	// HDF5 lists the sides with the fastest last.
	a := vars.Array{Coding: o.Coding, Name: name, Dims: slices.Clone(o.Dims), Open: o.Data}
	slices.Reverse(a.Dims)
	switch {
	case strings.Trim(string(o.Attributes["MATLAB_empty"]), "\x00") != "" || vars.Elements(a.Dims) == 0:
	case has("MATLAB_object_decode") || has("MATLAB_sparse"):
		v.Unread(name, "sparse, or an object such as a table")
	case o.Group:
		return v.readStruct(o, name, depth)
	case o.References:
		addresses, err := v.references(o)
		if err != nil {
			return err
		}
		return v.cell(name, int64(len(addresses)), func(name string) error {
			address := addresses[0]
			addresses = addresses[1:]
			return v.read(address, name, depth+1)
		})
	case !o.Coding.Valid():
		v.Unread(name, "complex, or of an unknown type")
	case class == "char":
		a.Dims = append(a.Dims, 1)
		return v.characters(a)
	default:
		v.Add(a)
	}
	return nil
}

func (v v73) references(o *hdf5.Object) ([]int64, error) {
	n := vars.Elements(o.Dims)
	if n > vars.MaxVariables {
		return nil, v.Spend(n, 0)
	}
	data, err := o.Data()
	if err != nil {
		return nil, err
	}
	addresses := make([]int64, n)
	if err := binary.Read(data, binary.LittleEndian, addresses); err != nil {
		return nil, fmt.Errorf("a cell cannot be read (%w): copy or save it again", err)
	}
	return addresses, nil
}

func (v v73) readStruct(group *hdf5.Object, name string, depth int) error {
	links, err := group.Links()
	if err != nil {
		return err
	}
	for _, l := range links {
		field, err := v.file.Object(l.Address)
		if err != nil {
			return err
		}
		addresses := []int64{l.Address}
		if field.References && field.Attributes["MATLAB_class"] == nil {
			if addresses, err = v.references(field); err != nil {
				return err
			}
		}
		for i, address := range addresses {
			if err := v.read(address, v.Member(name, int64(i), int64(len(addresses)))+l.Name, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

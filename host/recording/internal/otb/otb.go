// Package otb reads OT BioLab's .otb+, a tar archive. Each acquisition in it is
// a .sig of interleaved samples, and an .xml of the same name that describes the
// device. The archive's patient.xml is never opened.
package otb

import (
	"archive/tar"
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/recording/internal/format"
)

// Limits on what an archive may hold.
const (
	maxMembers = 4096
	maxXML     = 4 << 20 // bytes that describe the device, and bytes of all the markers
)

// Is reports whether a file that starts with head is a tar archive.
func Is(head []byte) bool { return len(head) >= 512 && bytes.HasPrefix(head[257:], []byte("ustar")) }

// archive holds the members by their names, without folders.
type archive map[string]*io.SectionReader

func list(data *io.SectionReader) (archive, error) {
	members, in := archive{}, io.NewSectionReader(data, 0, data.Size())
	r := tar.NewReader(in)
	for range maxMembers {
		h, err := r.Next()
		if errors.Is(err, io.EOF) {
			return members, nil
		} else if err != nil && !errors.Is(err, tar.ErrInsecurePath) {
			return nil, fmt.Errorf("its tar archive is damaged or cut short (%w): copy or save it again", err)
		}
		at, _ := in.Seek(0, io.SeekCurrent) // a section can always tell its place
		if h.Size > data.Size()-at {
			return nil, fmt.Errorf("it is cut short: a part of it claims %d bytes and has %d; copy or save it again", h.Size, data.Size()-at)
		}
		if name := path.Base(h.Name); h.Typeflag == tar.TypeReg && !strings.HasPrefix(name, "._") { // macOS adds those
			members[name] = io.NewSectionReader(data, at, h.Size)
		}
	}
	return nil, fmt.Errorf("its tar archive holds more than %d files", maxMembers)
}

// matching returns the names that fit a pattern, in order.
func (a archive) matching(pattern string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(a)), func(name string) bool {
		fits, _ := path.Match(pattern, strings.ToLower(name)) // the patterns are constants
		return !fits
	})
}

// Open reads the first acquisition of an archive, or the one that o.Variable
// gives by its number. Messages give no member's name, which may be a subject's.
func Open(data *io.SectionReader, o format.Options) (*format.Recording, error) {
	members, err := list(data)
	if err != nil {
		return nil, err
	}
	if len(members.matching("tracks_*.xml")) > 0 {
		return nil, errors.New("it is OT BioLab's .otb4, which is not read: export it as MAT or CSV from OT BioLab")
	}
	acquisitions := members.matching("*.sig")
	if len(acquisitions) == 0 {
		return nil, errors.New("it is a tar archive without the samples of an .otb+: unpack it, and give the recording in it")
	}
	n, err := strconv.Atoi(cmp.Or(o.Variable, "1"))
	if err != nil || n < 1 || n > len(acquisitions) {
		return nil, fmt.Errorf("it has no acquisition %q: give `variable` a number from 1 to %d", o.Variable, len(acquisitions))
	}
	name := acquisitions[n-1]
	description := members[strings.TrimSuffix(name, path.Ext(name))+".xml"]
	if description == nil {
		return nil, errors.New("nothing in it describes its samples, as in OT BioLab's old .otb: export it as MAT or CSV from OT BioLab")
	}
	if description.Size() > maxXML {
		return nil, errors.New("its description of the device is longer than the limit of 4 MiB")
	}
	var d device
	if err := xml.NewDecoder(description).Decode(&d); err != nil {
		return nil, fmt.Errorf("its description of the device is damaged (%w): export it as MAT or CSV from OT BioLab", err)
	}
	r, err := d.recording(members[name], o.Warnings)
	if err != nil {
		return nil, err
	}
	if tracks := len(members.matching("*.sip")); tracks > 0 {
		o.Warnings.Add("the tracks that OT BioLab computed (%d) were passed over; its export as MAT or CSV has them", tracks)
	}
	if len(acquisitions) == 1 {
		r.Annotations = members.markers
	} else {
		o.Warnings.Add("it holds %d acquisitions, and number %d was read; `variable` chooses one by its number. Markers were left out, since they do not say which they belong to", len(acquisitions), n)
	}
	return r, nil
}

// markers reads the marked events. Each of OT BioLab's windows saves its own copy.
func (a archive) markers() ([]format.Annotation, error) {
	var all []format.Annotation
	var size int64
	for _, name := range a.matching("marker*.xml") {
		if size += a[name].Size(); size > maxXML {
			return nil, errors.New("its markers are longer than the limit of 4 MiB")
		}
		var file struct {
			Marker []struct {
				Milliseconds *float64
				Description  string
			}
		}
		if err := xml.NewDecoder(io.NewSectionReader(a[name], 0, a[name].Size())).Decode(&file); err != nil && !errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("its markers are damaged: %w", err)
		}
		for _, m := range file.Marker {
			if m.Milliseconds == nil || !format.Finite(*m.Milliseconds) {
				return nil, errors.New("its markers are damaged: one has no time")
			}
			all = append(all, format.Annotation{Onset: *m.Milliseconds / 1000, Text: strings.TrimSpace(m.Description)})
		}
	}
	slices.SortFunc(all, func(a, b format.Annotation) int {
		return cmp.Or(cmp.Compare(a.Onset, b.Onset), cmp.Compare(a.Text, b.Text))
	})
	return slices.Compact(all), nil
}

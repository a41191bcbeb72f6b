package recording

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/myobit/myobit/host/capture"
	"github.com/myobit/myobit/host/recording/internal/edf"
	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/mat"
	"github.com/myobit/myobit/host/recording/internal/otb"
	"github.com/myobit/myobit/host/recording/internal/table"
	"github.com/myobit/myobit/host/recording/internal/wav"
	"github.com/myobit/myobit/host/recording/internal/xlsx"
)

// foreign lists formats that are not read, and the way out of each.
var foreign = []struct {
	offset           int
	mark, what, cure string
}{
	{0, "MATLAB 7.3", "a MAT v7.3 file (HDF5)", "load it in MATLAB and write it with save(file, '-v7')"},
	{0, "TDSm", "an NI TDMS file", "write .lvm from LabVIEW, or export CSV with NI's Excel add-in or npTDMS"},
	{0, "TDSh", "the index of an NI TDMS file", "export the .tdms file beside it as CSV with NI's Excel add-in or npTDMS"},
	{0, "\x89HDF\r\n", "an HDF5 file", "export it as text or EDF from the program that wrote it"},
	{0, "\xd0\xcf\x11\xe0", "an old (.xls) or password-protected Excel workbook", "save it as .xlsx or CSV, without a password"},
	{0, "\x1f\x8b", "a gzip archive", "pipe it in (zcat FILE | myobit info -), or if it is OT BioLab's old .otb, export MAT or CSV there"},
	{0, "GDF ", "a GDF file", "convert it with save2gdf -f=EDF"},
	{0, "XDF:", "an XDF file", "export one stream as CSV or EDF, for instance with pyxdf"},
	{0, "\x02\x50", "a C3D file", "export the analog channels as CSV from Nexus, QTM or Mokka"},
	{0, "\x93NUMPY", "a NumPy array", "write it with numpy.savetxt"},
	{0, "PAR1", "a Parquet file", "write it with pandas' to_csv"},
	{0, "fLaC", "a FLAC file", "convert it to WAV"},
	{0, "RIFX", "a big-endian WAV file", "convert it to ordinary WAV"},
	{0, "%PDF", "a PDF document", "export the recording as CSV or EDF"},
	{0, "Brain Vision Data Exchange", "a BrainVision header", "export the recording as EDF"},
	{0, "<?xml", "an XML document", "export the recording as CSV or EDF"},
}

func isZip(head []byte) bool { return bytes.HasPrefix(head, []byte("PK\x03\x04")) }

func isBinary(head []byte) bool {
	return capture.Is(head) || edf.Is(head) || wav.Is(head) || mat.Is(head) || otb.Is(head) || isZip(head)
}

// checkStart refuses what is plainly no recording, before all of it is read.
func checkStart(head []byte) error {
	for _, f := range foreign {
		if bytes.HasPrefix(head[min(f.offset, len(head)):], []byte(f.mark)) {
			return fmt.Errorf("it is %s, which is not read: %s", f.what, f.cure)
		}
	}
	switch {
	case len(head) == 0:
		return errors.New("it is empty")
	case isBinary(head):
	case !table.IsText(head):
		return errors.New("it holds bytes that no text has, and is of no format that is read: export it as CSV, EDF, BDF, WAV, MAT v5 or xlsx")
	case len(head) > format.MaxLine && !bytes.ContainsAny(head, "\r\n"):
		return errors.New("line 1 is longer than the limit of 1 MiB")
	}
	return nil
}

func (f *File) recognise(data *io.SectionReader, given Options) (*format.Recording, error) {
	head := make([]byte, min(data.Size(), 1024))
	if _, err := io.ReadFull(data, head); err != nil {
		return nil, err
	}
	if err := checkStart(head); err != nil {
		return nil, err
	}
	o := format.Options{Rate: given.Rate, TimeUnit: given.TimeUnit, Decimal: given.Decimal, Encoding: given.Encoding, Variable: given.Variable, Warnings: f.warnings}
	switch {
	case otb.Is(head):
		return otb.Open(data, o)
	case capture.Is(head):
		return f.openCapture(data)
	case edf.Is(head):
		return edf.Open(data, o)
	case wav.Is(head):
		return wav.Open(data, o)
	case mat.Is(head):
		return mat.Open(data, &f.unpacked, o)
	case isZip(head):
		return f.openWorkbook(data, given.Sheet, o)
	}
	return table.Open(data, o)
}

// openWorkbook reads the sheet that was asked for, or else the only shown one
// that holds a recording.
func (f *File) openWorkbook(data *io.SectionReader, wanted string, o format.Options) (*format.Recording, error) {
	book, err := xlsx.Open(data)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	names, hidden := book.Sheets()
	if wanted != "" {
		all := slices.Concat(names, hidden)
		i := slices.IndexFunc(all, func(name string) bool { return strings.EqualFold(name, wanted) })
		if n, err := strconv.Atoi(wanted); i < 0 && err == nil && n >= 1 && n <= len(names) {
			i = n - 1
		}
		if i < 0 {
			return nil, fmt.Errorf("it has no sheet %q; it has %q", wanted, all)
		}
		names = all[i : i+1]
	}
	texts := map[string]*io.SectionReader{}
	var longest int64
	for _, name := range names {
		start := f.unpacked.Size()
		if err := book.WriteText(&f.unpacked, name); err != nil {
			return nil, fmt.Errorf("sheet %q: %w", name, err)
		}
		if err := format.CheckUnpacked(uint64(data.Size()), uint64(f.unpacked.Size())); err != nil {
			return nil, err
		}
		texts[name] = f.unpacked.Section(start)
		longest = max(longest, texts[name].Size())
	}
	// Notes and summaries are far shorter than a recording, or have no table.
	o.Encoding = "utf-8"
	quiet := o
	quiet.Warnings = &format.Warnings{}
	names = slices.DeleteFunc(names, func(name string) bool {
		if size := texts[name].Size(); size == longest || size < longest/16 {
			return size < longest
		}
		_, err := table.Open(texts[name], quiet)
		return errors.Is(err, table.ErrNoTable)
	})
	if len(names) == 0 || longest == 0 {
		return nil, errors.New("it has no sheet with anything in it")
	}
	if len(names) > 1 {
		return nil, fmt.Errorf("it has several sheets of samples; give one with `sheet`: %q", names)
	}
	if len(texts) > 1 {
		f.warnings.Add("sheet %q was read; `sheet` chooses another", names[0])
	}
	r, err := table.Open(texts[names[0]], o)
	if err != nil {
		return nil, fmt.Errorf("sheet %q: %w", names[0], err)
	}
	r.Format = "xlsx"
	return r, nil
}

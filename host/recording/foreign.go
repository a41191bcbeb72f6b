package recording

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// foreignFormat is a format that is not read, and the way out of it.
type foreignFormat struct {
	is         func(head []byte) bool // nil if only the ending tells
	endings    string                 // they name a file that is neither text nor of a known format
	what, cure string
}

func startsWith(marks ...string) func([]byte) bool {
	return func(head []byte) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) })
	}
}

// isAcqKnowledge looks for the file's revision and its header's length, which
// older versions write little-endian and newer ones big-endian.
func isAcqKnowledge(head []byte) bool {
	return len(head) >= 12 && slices.ContainsFunc([]binary.ByteOrder{binary.LittleEndian, binary.BigEndian}, func(order binary.ByteOrder) bool {
		revision, length, channels := order.Uint32(head[2:]), order.Uint32(head[6:]), order.Uint16(head[10:])
		return revision >= 30 && revision < 256 && length >= 256 && length < 1<<20 && channels < 256
	})
}

func isHPF(head []byte) bool {
	return len(head) >= 20 && string(head[:2]) == "\x00\x10" && string(head[16:20]) == "datx"
}

var (
	// A record's line, then a signal's line with its file and format.
	wfdbHeader  = regexp.MustCompile(`\A(?:#.*\n)*[\w-]+[ \t]+\d+.*\n(?:#.*\n)*\S+\.(?:dat|mat)[ \t]+\d+`)
	brainVision = regexp.MustCompile(`\A\x{FEFF}?Brain ?Vision (?:Core |V-Amp )?Data`)
)

var foreign = []foreignFormat{
	{isAcqKnowledge, ".acq", "a Biopac AcqKnowledge file (.acq)", "save it as MATLAB (.mat) or text in AcqKnowledge, or convert it with bioread's acq2txt"},
	{isHPF, ".hpf", "a Delsys EMGworks file (.hpf)", "export it as CSV or MATLAB with Delsys File Utility"},
	{wfdbHeader.Match, "", "the header of a WFDB record", "convert the record with WFDB's mit2edf, or with rdsamp -c -p -v"},
	{nil, ".dat", "raw samples, perhaps of a WFDB record", "if a .hea file lies beside it, convert the record with WFDB's mit2edf"},
	{brainVision.Match, ".eeg", "part of a BrainVision recording", "export it as EDF from Analyzer, or with MNE's read_raw_brainvision and export"},
	{nil, ".adicht .adidat", "LabChart's own file", "export it as MATLAB or text from LabChart"},
	{startsWith("TDSm"), "", "an NI TDMS file", "write .lvm from LabVIEW, or export CSV with NI's Excel add-in or npTDMS"},
	{startsWith("TDSh"), "", "the index of an NI TDMS file", "export the .tdms file beside it as CSV with NI's Excel add-in or npTDMS"},
	{startsWith("\x89HDF\r\n"), "", "an HDF5 file that is no MAT-file", "export it as text or EDF from the program that wrote it"},
	{startsWith("\xd0\xcf\x11\xe0"), "", "an old (.xls) or password-protected Excel workbook", "save it as .xlsx or CSV, without a password"},
	{startsWith("\x1f\x8b"), "", "a gzip archive", "pipe it in (zcat FILE | myobit info -), or if it is OT BioLab's .otb or .otb4, export MAT or CSV there"},
	{nil, ".otb4 .otb", "OT BioLab's .otb4 or old .otb", "export it as MAT or CSV from OT BioLab"},
	{startsWith("GDF "), "", "a GDF file", "convert it with save2gdf -f=EDF"},
	{startsWith("\x80\x02", "\x80\x03", "\x80\x04\x95", "\x80\x05\x95"), "", "a Python pickle", "save the array with numpy.save"},
	{startsWith("PAR1"), "", "a Parquet file", "write it with pandas' to_csv"},
	{startsWith("fLaC"), "", "a FLAC file", "convert it to WAV"},
	{startsWith("RIFX"), "", "a big-endian WAV file", "convert it to ordinary WAV"},
	{startsWith("%PDF"), "", "a PDF document", "export the recording as CSV or EDF"},
	{startsWith("<?xml"), "", "an XML document", "export the recording as CSV or EDF"},
}

// refuseForeign names a format that is not read: by its content, or else by the
// ending of a name, which may be empty.
func refuseForeign(head []byte, name string) error {
	i := slices.IndexFunc(foreign, func(f foreignFormat) bool { return f.is != nil && f.is(head) })
	if i < 0 {
		ending := strings.ToLower(filepath.Ext(name))
		i = slices.IndexFunc(foreign, func(f foreignFormat) bool { return slices.Contains(strings.Fields(f.endings), ending) })
	}
	if i < 0 {
		return nil
	}
	return fmt.Errorf("it is %s, which is not read: %s", foreign[i].what, foreign[i].cure)
}

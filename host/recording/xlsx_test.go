package recording_test

import (
	"archive/zip"
	"bytes"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"github.com/xuri/excelize/v2"

	"github.com/myobit/myobit/host/recording"
)

// fillSheet writes a table with its corner at a column and a row.
func fillSheet(t *testing.T, book *excelize.File, sheet, table string, column, row int) {
	_, err := book.NewSheet(sheet)
	require.NoError(t, err)
	for r, line := range strings.Split(table, "\n") {
		for c, cell := range strings.Split(line, ",") {
			name, err := excelize.CoordinatesToCellName(column+c, row+r)
			require.NoError(t, err)
			if v, err := strconv.ParseFloat(cell, 64); err == nil {
				require.NoError(t, book.SetCellFloat(sheet, name, v, -1, 64))
			} else if cell != "" {
				require.NoError(t, book.SetCellStr(sheet, name, strings.TrimPrefix(cell, "'")))
			}
		}
	}
}

// workbook has another implementation write the file.
func workbook(t *testing.T, fill func(*excelize.File)) []byte {
	book := excelize.NewFile()
	fill(book)
	b, err := book.WriteToBuffer()
	require.NoError(t, err)
	return b.Bytes()
}

func TestWorkbooks(t *testing.T) {
	for name, fill := range map[string]func(*excelize.File){
		"plain":           func(b *excelize.File) { fillSheet(t, b, "Sheet1", cleanTable, 1, 1) },
		"titled, inset":   func(b *excelize.File) { fillSheet(t, b, "Sheet1", "Trial 3\n\n"+cleanTable, 3, 4) },
		"numbers as text": func(b *excelize.File) { fillSheet(t, b, "Sheet1", swap(cleanTable, ",-", ",'-"), 1, 1) },
		"notes first": func(b *excelize.File) {
			fillSheet(t, b, "Sheet1", "Recorded on a Monday\nby the window", 1, 1)
			fillSheet(t, b, "EMG", cleanTable, 1, 1)
		},
		"hidden copy": func(b *excelize.File) {
			fillSheet(t, b, "Sheet1", cleanTable, 1, 1)
			fillSheet(t, b, "Old", cleanTable, 1, 1)
			require.NoError(t, b.SetSheetVisible("Old", false))
		},
		"CSV in one column": func(b *excelize.File) {
			for r, line := range strings.Split(cleanTable, "\n") {
				require.NoError(t, b.SetCellStr("Sheet1", "A"+strconv.Itoa(r+1), line))
			}
		},
		"times of day": func(b *excelize.File) {
			fillSheet(t, b, "Sheet1", cleanTable, 1, 1)
			code := "hh:mm:ss.000"
			style, err := b.NewStyle(&excelize.Style{CustomNumFmt: &code})
			require.NoError(t, err)
			for i := range 5 {
				require.NoError(t, b.SetCellFloat("Sheet1", "A"+strconv.Itoa(i+2), 45000.5+float64(i)/86400e3, -1, 64))
			}
			require.NoError(t, b.SetCellStyle("Sheet1", "A2", "A6", style))
		},
	} {
		t.Run(name, func(t *testing.T) {
			f := mustOpen(t, workbook(t, fill), recording.Options{})
			require.Equal(t, []recording.Channel{{Name: "a", Rate: 1000}, {Name: "b", Rate: 1000}}, f.Channels())
			require.Equal(t, cleanSignal, f.read(t))
		})
	}
}

func TestSeveralSheetsOfSamplesNeedAChoice(t *testing.T) {
	content := workbook(t, func(b *excelize.File) {
		fillSheet(t, b, "Sheet1", swap(cleanTable, "0.5", "7"), 1, 1)
		fillSheet(t, b, "Left", cleanTable, 1, 1)
	})
	require.ErrorContains(t, refusal(t, content, recording.Options{}), "`sheet`"+`: ["Sheet1" "Left"]`)
	require.ErrorContains(t, refusal(t, content, recording.Options{Sheet: "Right"}), `no sheet "Right"`)
	for _, sheet := range []string{"left", "2"} {
		require.Equal(t, cleanSignal, mustOpen(t, content, recording.Options{Sheet: sheet}).read(t))
	}
	require.ErrorContains(t, refusal(t, content[:len(content)/2], recording.Options{}), "incomplete")
}

// bareWorkbook packs the XML of a sheet, its shared strings and its styles.
func bareWorkbook(t testing.TB, sheet, shared, styles string) []byte {
	var b bytes.Buffer
	archive := zip.NewWriter(&b)
	for name, text := range map[string]string{
		"xl/workbook.xml":            `<workbook><sheets><sheet name="S" r:id="r1"/></sheets></workbook>`,
		"xl/_rels/workbook.xml.rels": `<Relationships><Relationship Id="r1" Target="/xl/s.xml"/></Relationships>`,
		"xl/s.xml":                   sheet,
		"xl/sharedStrings.xml":       shared,
		"xl/styles.xml":              styles,
	} {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: name})
		require.NoError(t, err)
		_, err = w.Write([]byte(text))
		require.NoError(t, err)
	}
	require.NoError(t, archive.Close())
	return b.Bytes()
}

const (
	bareStrings = `<sst><si><r><t>e</t></r><r><t>mg</t></r><rPh><t>reading</t></rPh></si></sst>`
	bareStyles  = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="mm:ss.0"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/></cellXfs></styleSheet>`
	bareSheet   = `<x:worksheet><x:sheetData><x:row><x:c t="inlineStr"><x:is><x:t>time</x:t></x:is></x:c><x:c t="s"><x:v>0</x:v></x:c></x:row>` +
		`<row r="3"><c r="A3"><v>0</v></c><c r="B3"><f>1+1</f><v>2</v></c></row><row><c><v>1E-3</v></c><c t="e"><v>#N/A</v></c></row>` +
		`<row><c><v>2.0000000000000005E-3</v></c><c s="0"><v>4</v></c></row></x:sheetData></x:worksheet>`
)

func TestFormulasErrorsAndRichText(t *testing.T) {
	f := mustOpen(t, bareWorkbook(t, bareSheet, bareStrings, bareStyles), recording.Options{})
	require.Equal(t, []recording.Channel{{Name: "emg", Rate: 1000}}, f.Channels())
	require.Equal(t, [][2]int64{{0, 1}, {2, 1}}, spans(f.read(t)))
	uncalculated := bareWorkbook(t, swap(bareSheet, "<v>4</v>", "<f>2+2</f>", `t="e"><v>#N/A`, "><v>3"), bareStrings, bareStyles)
	require.ErrorContains(t, refusal(t, uncalculated, recording.Options{}), "has not calculated")
}

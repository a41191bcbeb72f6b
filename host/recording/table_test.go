package recording_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

const (
	cleanHeader = "time,a,b\n"
	cleanRows   = "0.000,0.5,-1.25\n0.001,-0.75,2\n0.002,1.5,0.125\n0.003,0,-3.5\n0.004,2.25,1\n"
	cleanTable  = cleanHeader + cleanRows
)

var cleanSignal = []signal.Block{block(0, []float64{0.5, -0.75, 1.5, 0, 2.25}, []float64{-1.25, 2, 0.125, -3.5, 1})}

func swap(s string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(s) }

func substitute(s, pattern, with string) string {
	return regexp.MustCompile(pattern).ReplaceAllString(s, with)
}

func encoded(e encoding.Encoding, s string) string {
	out, err := e.NewEncoder().String(s)
	if err != nil {
		panic(err)
	}
	return out
}

var untimed = substitute(cleanRows, `(?m)^[^,]*,`, "")

// ordinaryForms all hold the clean table.
var ordinaryForms = map[string]string{
	"clean":                 cleanTable,
	"byte-order mark":       "\ufeff" + cleanTable,
	"UTF-16":                encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), swap(cleanTable, ",", "\t", "\n", "\r\n")),
	"UTF-16 without a mark": encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), cleanTable),
	"UTF-32":                encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), cleanTable),
	"code page":             encoded(charmap.Windows1252, "Messung für µV\n"+cleanTable),
	"CR":                    swap(cleanTable, "\n", "\r"),
	"CRLF":                  swap(cleanTable, "\n", "\r\n"),
	"CRCRLF":                swap(cleanTable, "\n", "\r\r\n"),
	"no last line end":      strings.TrimSpace(cleanTable),
	"end-of-file mark":      cleanTable + "\x1a",
	"semicolons":            swap(cleanTable, ",", ";"),
	"bars":                  swap(cleanTable, ",", "|"),
	"aligned":               substitute(swap(cleanTable, ",", "    "), `(?m)^(.)`, "  $1"),
	"spaces after commas":   swap(cleanTable, ",", ", "),
	"decimal commas":        swap(cleanTable, ",", ";", ".", ","),
	"spaces, decimal comma": swap(cleanTable, ",", " ", ".", ","),
	"quoted decimal commas": swap(substitute(cleanTable, `[^,\n]+`, `"$0"`), ".", ","),
	"trailing separators":   swap(cleanTable, "\n", ",\n"),
	"leading separators":    substitute(cleanTable, `(?m)^(.)`, ",$1"),
	"sep line":              "sep=;\n" + swap(cleanTable, ",", ";"),
	"titles":                "Trial 3, left arm\n2024-05-01\nGain,1000\n,,\n" + cleanTable,
	"comments":              "# made by a script\n" + cleanHeader + "# start\n" + swap(cleanRows, "0.003", "% halfway\n0.003"),
	"commented header":      "# " + cleanTable,
	"code fence":            "```csv\n" + cleanTable + "```\n",
	"group row":             "Values,,\n" + cleanTable,
	"ruled header":          cleanHeader + "----,--,--\n" + cleanRows,
	"units row":             cleanHeader + "s,-,-\n" + cleanRows,
	"empty rows":            "\n" + cleanHeader + "\n" + swap(cleanRows, "0.002", ",,\n  \n0.002") + ",,\n\n",
	"footer":                cleanTable + "End of export\n",
	"milliseconds":          "Time (ms),a,b\n" + swap(cleanRows, "0.00", ""),
	"microseconds":          "t_us,a,b\n" + substitute(cleanRows, `0\.00(\d)`, "${1}000"),
	"ms in the units row":   cleanHeader + "[ms],,\n" + swap(cleanRows, "0.00", ""),
	"unit in the cells":     cleanHeader + substitute(cleanRows, `0\.00(\d)`, "$1 ms"),
	"time of day":           cleanHeader + swap(cleanRows, "0.00", "2024-05-01 13:45:07.00"),
	"over midnight":         cleanHeader + swap(cleanRows, "0.000", "23:59:59.998", "0.001", "23:59:59.999", "0.002", "00:00:00.000", "0.003", "00:00:00.001", "0.004", "00:00:00.002"),
	"Unix time":             "timestamp,a,b\n" + swap(cleanRows, "0.00", "1714571107.00"),
	"Japanese time":         encoded(japanese.ShiftJIS, "時間(秒),a,b\n"+cleanRows),
	"time last":             substitute(cleanTable, `(?m)^([^,]*),(.*)$`, "$2,$1"),
	"two time columns":      "time_s,a,b,time_ms\n" + substitute(cleanRows, `(?m)^0\.00(\d).*`, "$0,$1"),
	"row numbers":           "," + cleanHeader + substitute(cleanRows, `(?m)^0\.00(\d)`, "$1,$0"),
	"labelled rows":         "subject," + cleanHeader + substitute(cleanRows, `(?m)^0`, "anna,0"),
	"remarks":               "time,a,b,note\n" + swap(cleanRows, ",2\n", ",2,\"moved,\nthen still\"\n"),
	"markers":               "time,a,b,Marker\n" + swap(cleanRows, ",2\n", ",2,1\n"),
	"numbers above":         "Subject,12,0\nGain,1000,1000\n" + cleanTable,
	"exponents":             swap(cleanTable, "0.125", "1.25E-01", "2.25", "+225e-2"),
	"typographic":           swap(cleanTable, "-", "−", "2.25", "２.２５"),
	"rate in a comment":     "# Sampling rate: 1 kHz\na,b\n" + untimed,
	"rate in a row":         "Sample Rate (Hz),1000\na,b\n" + untimed,
	"gains below":           cleanHeader + "Gain,1000,500\n" + cleanRows,
	"rates below":           cleanHeader + "Rate,1000,1000\n" + cleanRows,
	"numbers, then labels":  "3,1,20\n" + cleanTable,
	"keys above values":     "gain,fs\n500,1000\na,b\n" + untimed,
	"colons":                "time:,a:,b:\n" + cleanRows,
	"data section":          "[GAINS]\n1,1,1\n2,2,2\n3,3,3\n[DATA]\n" + cleanTable,
	"another frequency":     "Frequency: 300 Hz\n" + cleanTable,
	"counter":               "fs = 1000\nsample,a,b\n" + swap(cleanRows, "0.00", ""),
}

func TestOrdinaryFormsGiveTheCleanSignal(t *testing.T) {
	for name, content := range ordinaryForms {
		t.Run(name, func(t *testing.T) {
			f := mustOpen(t, content, recording.Options{})
			require.Equal(t, []recording.Channel{{Name: "a", Rate: 1000}, {Name: "b", Rate: 1000}}, f.Channels())
			require.Equal(t, cleanSignal, f.read(t))
			require.Empty(t, f.warnings)
		})
	}
}

func TestNamesAndUnits(t *testing.T) {
	for header, want := range map[string]string{
		"":                                      "ch1: ch2:",
		"My trial\n":                            "ch1: ch2:",
		"time,1,2\n":                            "1: 2:",
		"0,1,2\n":                               "1: 2:",
		"time,EMG (mV),Force [N]\n":             "EMG:mV Force:N",
		"time,EMG (left),x[1]\n":                "EMG (left): x[1]:",
		"時間（秒）,a（µV）,b［N］\n":                    "a:µV b:N",
		"Anna Smith\ntime,EMG,EMG\n":            "EMG: EMG:",
		"time,A,V\n":                            "A: V:",
		"time,A,V\ns,µV,cmH2O\n":                "A:µV V:cmH2O",
		"time,\"a, b\",\"c\n(V)\"\n":            "a, b: c:V",
		"Unit: mV\ntime,a,b [N]\n":              "a:mV b:N",
		"time,a,b\nUnits,mmH2O,lbs\n":           "a:mmH2O b:lbs",
		"time,'=a,T\n":                          "=a: T:",
		",Left,Right\ntime,EMG,EMG\n":           "Left: EMG: Right: EMG:",
		"time,Fl\xe9chisseur (\xb5V),b\n":       "Fléchisseur:µV b:",
		"time,\x8f\xe3\x98\x72,\x91\x4f\x98r\n": "上腕: 前腕:",
	} {
		f := mustOpen(t, header+cleanRows, recording.Options{})
		var got []string
		for _, c := range f.Channels() {
			got = append(got, c.Name+":"+c.Unit)
		}
		require.Equal(t, want, strings.Join(got, " "), header)
		require.Equal(t, cleanSignal, f.read(t), header)
	}
	polish := encoded(charmap.Windows1250, "time,mięsień,b\n"+cleanRows)
	require.Contains(t, mustOpen(t, polish, recording.Options{}).warnings[0], "`encoding`")
	require.Equal(t, "mięsień", mustOpen(t, polish, recording.Options{Encoding: "windows-1250"}).Channels()[0].Name)
}

func TestDoubtGetsAMessageAndAnOptionSettlesIt(t *testing.T) {
	type doubt struct {
		content, message string
		cure             recording.Options
		first            float64
	}
	for name, d := range map[string]doubt{
		"no rate":          {"a,b\n" + untimed, "`rate`", recording.Options{Rate: 1000}, 0.5},
		"one column":       {"0,5\n-0,25\n1,05\n", "`rate`", recording.Options{Rate: 1000}, 0.5},
		"whole numbers":    {"512,498\n511,530\n490,505\n", "`rate`", recording.Options{Rate: 1000}, 512},
		"time of no unit":  {cleanHeader + swap(cleanRows, "0.00", ""), "`time-unit`", recording.Options{TimeUnit: time.Millisecond}, 0.5},
		"or its rate":      {cleanHeader + swap(cleanRows, "0.00", ""), "`rate`", recording.Options{Rate: 1000}, 0.5},
		"counter or ms":    {swap(cleanRows, "0.00", ""), "`time-unit ms`", recording.Options{TimeUnit: time.Millisecond}, 0.5},
		"thousands commas": {"fs=1000\na;b\n1,234;5\n2,345;6\n", "`decimal ", recording.Options{Decimal: ','}, 1.234},
		"thousands points": {"fs=1000\na\tb\n1.234\t5\n987\t6\n", "`decimal ", recording.Options{Decimal: '.'}, 1.234},
		"commas for both":  {"fs=1000\n10,05,3,25\n11,50,4,75\n", "`decimal ", recording.Options{Decimal: '.'}, 10},
	} {
		t.Run(name, func(t *testing.T) {
			require.ErrorContains(t, refusal(t, d.content, recording.Options{}), d.message)
			f := mustOpen(t, d.content, d.cure)
			require.Equal(t, 1000.0, f.Channels()[0].Rate)
			require.Equal(t, d.first, f.read(t)[0].Data[0][0])
		})
	}
}

func TestBadTablesAreRefused(t *testing.T) {
	for want, content := range map[string]string{
		`line 4, column 2 ("a"): "about 1.5" is not a number`: swap(cleanTable, "1.5,", "about 1.5,"),
		`line 2, column 3 ("b"): "(1.25)" is not a number`:    swap(cleanTable, "-1.25", "(1.25)"),
		`line 1, column 2: "high" is not`:                     swap(cleanRows, "0.5", "high"),
		`line 7, column 1 ("time"): "Mean"`:                   cleanTable + "Mean,0.7,-0.3\n",
		`line 3, column 1 ("time"): "about 0.000"`:            cleanHeader + ",1000 Hz,1000 Hz\nabout " + cleanRows,
		"line 4 has 5 cells":                                  swap(cleanTable, "0.125\n0.003,", "0.1250.003,"),
		"spaces do not show which is missing":                 swap(cleanTable, ",1.5", "", ",", " "),
		"decimal mark is":                                     swap(cleanTable, ",", ";", "2.25", "2,25"),
		"header names 2 columns":                              "time,a\n" + cleanRows,
		"heading of another table":                            cleanTable + "time,c,d\n0.005,1,2\n",
		"contradicts the 2000 Hz":                             "Sampling rate: 2000\n" + cleanTable,
		"do not rise evenly":                                  "time,a\n0.003,1\n0.002,2\n0.001,3\n0.000,4\n",
		"a row for each channel":                              "time,channel,value\n0,1,5\n0,2,6\n0.001,1,7\n0.001,2,8\n0.002,1,5\n0.002,2,6\n",
		"no rows of numbers":                                  cleanHeader,
		"never all have a sample":                             "time,a,b\n0,1,\n0.001,,2\n0.002,3,\n0.003,,4\n",
		"farther than any recording lasts":                    cleanTable + "1e300,1,2\n",
	} {
		require.ErrorContains(t, refusal(t, content, recording.Options{}), want)
	}
	require.ErrorContains(t, refusal(t, cleanTable, recording.Options{Rate: 2048}), "gives 1000 Hz in seconds and 1000000 Hz in ms, which `rate 2048Hz` contradicts")
}

func TestMissingSamplesAreGaps(t *testing.T) {
	for _, missing := range []string{"", "NaN", "n/a", "#DIV/0!", "-", "inf", "1e999"} {
		f := mustOpen(t, swap(cleanTable, "1.5,", missing+","), recording.Options{})
		require.Equal(t, [][2]int64{{0, 2}, {3, 2}}, spans(f.read(t)), missing)
		require.Contains(t, f.warnings[0], `"a" lacks 1`)
		require.Equal(t, [][2]int64{{0, 5}}, spans(f.read(t, "b")), missing)
	}
	for name, g := range map[string]struct {
		content string
		want    [][2]int64
		warning string
	}{
		"lost row":         {swap(cleanTable, "0.002,1.5,0.125\n", ""), [][2]int64{{0, 2}, {3, 2}}, ""},
		"lost time":        {swap(cleanTable, "0.002", "#N/A"), [][2]int64{{0, 2}, {3, 2}}, "no time"},
		"repeated row":     {swap(cleanTable, "0.003,", "0.002,1.5,0.125\n0.003,"), [][2]int64{{0, 5}}, "line 5 repeats"},
		"repeated time":    {swap(cleanTable, "0.003,", "0.002,1.5,0.25\n0.003,"), [][2]int64{{0, 3}, {4, 3}}, "time repeats"},
		"pause":            {cleanTable + "7.005,1,2\n7.006,3,4\n", [][2]int64{{0, 5}, {7005, 2}}, ""},
		"two files joined": {cleanTable + cleanTable, [][2]int64{{0, 5}, {6, 5}}, "goes back"},
		"cut last line":    {cleanTable + "0.005,1.2", [][2]int64{{0, 5}}, "cut short"},
		"leading NaN":      {"fs=1000\na\nNaN\nNaN\n1\n2\n\"\"\n3\n", [][2]int64{{2, 2}, {5, 1}}, ""},
		"text in a log":    {"fs=1000\n1\n2\nreset\n3\n4\n5\n", [][2]int64{{0, 2}, {3, 3}}, "reset"},
		"counter skips":    {"fs=1000\nsample,a\n1,7\n2,8\n3,7\n4,8\n5,7\n9,8\n10,7\n", [][2]int64{{0, 5}, {8, 2}}, ""},
		"empty untimed":    {"fs=1000\na\n1\n2\n\n3\n", [][2]int64{{0, 3}}, "empty rows"},
		"empty column":     {"time,x,a,b\n" + substitute(cleanRows, `(?m)^[^,]+`, "$0,"), [][2]int64{{0, 5}}, `"x") has no values`},
	} {
		f := mustOpen(t, g.content, recording.Options{})
		require.Equal(t, g.want, spans(f.read(t)), name)
		require.Equal(t, g.warning == "", len(f.warnings) == 0, name, f.warnings)
		require.Contains(t, strings.Join(f.warnings, "\n"), g.warning, name)
	}
}

func TestAChannelThatStartsLateIsKept(t *testing.T) {
	var text strings.Builder
	text.WriteString("time,a,late\n")
	for i := range 6000 {
		fmt.Fprintf(&text, "%.3f,%d,%s\n", float64(i)/1000, i%7, map[bool]string{true: "0.5"}[i >= 5000])
	}
	require.Equal(t, [][2]int64{{5000, 1000}}, spans(mustOpen(t, text.String(), recording.Options{}).read(t, "late")))
}

const (
	lvmTop     = "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nDecimal_Separator\t,\nTime\t10:00:00,5\n***End_of_Header***\t\n"
	lvmSegment = "\t\nChannels\t2\t\nSamples\t2\t2\t\nTime\t%s\t%[1]s\t\nY_Unit_Label\tVolts\tN\t\nX0\t0,0E+0\t0,0E+0\t\nDelta_X\t5,0E-4\t5,0E-4\t\n" +
		"***End_of_Header***\t\t\t\nX_Value\temg\tforce\tComment\n\t1,500\t2,000\n\t-3,000\t4,000\n"
	labChartBlock = "Interval=\t0.5 ms\nExcelDateTime=\t4.5e+04\t01/02/23 10:00:00\nChannelTitle=\temg\tforce\nRange=\t2.000 mV\t10.000 V\n" +
		"UnitName=\t*\tN\nTopValue=\t*\t200\n0\t1.5\t2\n0.0005\t-3\t4\t#* lift\n0.001\t1.5\t2\n"
)

const (
	biopacTop         = "grip.acq\n0.5 msec/sample\n2 channels\nEMG (5 - 250 Hz w/notch)\nmV\nClench, left\n\n"
	biopacChannels    = "EMG (5 - 250 Hz w/notch)/mV/2000 Clench, left//2000"
	megaWinTop        = "MegaWin ASCII file\n\n[DEFINITIONS]\nChannelCount=3\nSamplingFreq=1000\n\n"
	trignoWithMarkers = "Application:, Trigno Discover (2.1.0.7)\nAvanti Sensor 1 (11)\nsensor mode: 40\nEMG 1 Time Series (s), EMG 1 (mV)\n, 2000 Hz\n" +
		", 0.0005 s, , Type, Name, Label, Time (s), , Pair\n0, 1.5, , General, E1, lift, 0.0005, , \n0.0005, -3, , General, E2, , 0.001, , \n0.001, 2, \n"
)

// layouts are small files in each program's layout. The first channel of each is
// 1.5, -3 and so on.
var layouts = map[string]struct {
	content  string
	channels string
	runs     [][2]int64
}{
	"Delsys text": {
		"Label: S1: EMG Sampling frequency: 1.259259e+003 Number of points: 99 start: 0.000000e+000 Unit: V Domain Unit: s\n" +
			"Label: S1: ACC Sampling frequency: 1.481481e+002 Number of points: 12 start: 0.000000e+000 Unit: g Domain Unit: s\n\n" +
			"X[s],\"S1: EMG\",X[s],\"S1: ACC\"\n0,1.5,0,9\n0.0007941176,-3,0.00675,8\n0.001588235,1.5,,\n0.002382353,2,,\n",
		"S1: EMG/V/1259.259 S1: ACC/g/148.1481", [][2]int64{{0, 4}},
	},
	"Delsys text, Trigno Discover": {
		"Application:, Trigno Discover (1.7.0)\nCollection Length (seconds):, 0.002\nSensor 1 (11), , Sensor 2 (22)\nsensor mode: 40, , sensor mode: 50\n" +
			"EMG 1 Time Series (s), EMG 1 (mV), EMG 1 Time Series (s), EMG 1 (mV)\n, 2000 Hz, , 1000 Hz\n, 0.0005 s, , 0.001 s\n" +
			"0, 1.5, 0, 9\n0.0005, -3, 0.001, 8\n0.001, 1.5, 0.002, 7\n0.0015, 2, , \n",
		"Sensor 1 (11): EMG 1/mV/2000 Sensor 2 (22): EMG 1/mV/1000", [][2]int64{{0, 4}},
	},
	"Noraxon text": {
		"\"type\";\"begin_time\";\"frequency\";\"count\"\r\n\"record\";\"0,00000\";\"1500\";\"4\"\r\n\r\n\"time\";\"Activity\";\"Marker\";\"LT BICEPS (uV)\"\r\n" +
			"0,00000;\"Curl\";;1,5\r\n0,00067;;1;-3,0\r\n0,00133;;;1,5\r\n0,00200;;;2,0\r\n",
		"LT BICEPS/uV/1500", [][2]int64{{0, 4}},
	},
	"Vicon Nexus text": {
		"Events\n100\nSubject,Context,Name,Time (s)\nP1,Left,Foot Strike,0.5\n\nDevices\n200\n,,Plate 1,Plate 2\nFrame,Sub Frame,Fz,Fz\n,,N,N\n" +
			"1,0,1.5,9\n1,1,-3,9\n2,0,1,9\n2,1,1,9\n3,0,1,9\n3,1,1,9\n4,0,1,9\n4,1,1,9\n6,0,1,9\n6,1,1,9\n\nTrajectories\n100\n,,P1:Toe,\nFrame,Sub Frame,X,Y\n,,mm,mm\n1,0,5,5\n",
		"Plate 1: Fz/N/200 Plate 2: Fz/N/200", [][2]int64{{0, 8}, {10, 2}},
	},
	"OpenSignals text": {
		"# OpenSignals Text File Format\n# {\"00:11\": {\"column\": [\"nSeq\", \"I1\", \"O1\", \"A1\"], \"sampling rate\": 1000}}\n# EndOfHeader\n" +
			"13\t0\t1\t1.5\t\n14\t0\t1\t-3\t\n15\t0\t1\t5\t\n0\t0\t1\t5\t\n1\t0\t1\t5\t\n2\t0\t1\t5\t\n5\t0\t1\t5\t\n",
		"A1//1000", [][2]int64{{0, 6}, {8, 1}},
	},
	"OpenBCI text": {
		"%OpenBCI Raw EXG Data\n%Number of channels = 1\n%Sample Rate = 250 Hz\nSample Index, EXG Channel 0, Other, Timestamp, Timestamp (Formatted)\n" +
			"7.0, 1.5, 192.0, 1.7E9, 2024-05-01 10:00:00.064\n8.0, -3, 192.0, 1.7E9, 2024-05-01 10:00:00.064\n9.0, 2, 192.0, 1.7E9, 2024-05-01 10:00:00.191\n",
		"EXG Channel 0/uV/250", [][2]int64{{0, 3}},
	},
	"OpenBCI text, GUI 4": {
		"%OpenBCI Raw EEG Data\n%Sample Rate = 200.0 Hz\n%First Column = SampleIndex\n0, 1.5, 10:00:00.064, 1714557600064\n1, -3, 10:00:00.064, 1714557600064\n",
		"ch1//200", [][2]int64{{0, 2}},
	},
	"LabChart text": {labChartBlock + labChartBlock, "emg/mV/2000 force/N/2000", [][2]int64{{0, 3}, {4, 3}}},
	"LabChart text, no times": {
		substitute(labChartBlock, `(?m)^0[.\d]*\t`, ""), "emg/mV/2000 force/N/2000", [][2]int64{{0, 3}},
	},
	"LabVIEW measurement": {
		lvmTop + fmt.Sprintf(lvmSegment, "10:00:01,000") + fmt.Sprintf(lvmSegment, "10:00:01,001") + fmt.Sprintf(lvmSegment, "10:00:02,000"),
		"emg/Volts/2000 force/N/2000", [][2]int64{{0, 4}, {2000, 2}},
	},
	"LabVIEW measurement, times and an idle channel": {
		"LabVIEW Measurement,\nSeparator,Comma\n***End_of_Header***\nSamples,3,0,3\nDelta_X,0.001000,1.000000,0.001000\n***End_of_Header***\n" +
			"X_Value,ai0,Untitled,ai1,Comment\n0.000,1.5,,9\n0.001,-3,,9,lift\n0.002,2,,9\n",
		"ai0//1000 ai1//1000", [][2]int64{{0, 3}},
	},
	"LabChart text, a slower channel": {
		"Interval=\t0.001 s\nChannelTitle=\temg\tforce\nRange=\t2 mV\t10 V\n" + rowsOf(20, func(i int) string {
			return fmt.Sprintf("%g\t%g\t%s", float64(i)/1000, 1.5-4.5*float64(i%2), map[int]string{0: "7"}[i%4])
		}),
		"emg/mV/1000 force/V/250", [][2]int64{{0, 20}},
	},
	"LabChart text, an empty last channel": {
		"Interval=\t0.001 s\nChannelTitle=\temg\tidle\nRange=\t2 mV\t10 V\n0\t1.5\t\n0.001\t-3\t\n0.002\t1\t\n", "emg/mV/1000", [][2]int64{{0, 3}},
	},
	"Delsys text, markers": {trignoWithMarkers, "EMG 1/mV/2000", [][2]int64{{0, 3}}},
	"Biopac text, minutes": {
		biopacTop + "min\tCH1\tCH40\t\n\t3\t3\t\n0\t1.5\t2\t\n8.33333e-06\t-3\t2\t\n1.66667e-05\t1\t2\t\n", biopacChannels, [][2]int64{{0, 3}},
	},
	"Biopac text, no times":  {biopacTop + "CH1\tCH40\t\n3\t3\t\n1.5\t2\t\n-3\t2\t\n1\t2\t\n", biopacChannels, [][2]int64{{0, 3}}},
	"Biopac text, no labels": {biopacTop + "0\t1.5\t2\n0.5\t-3\t2\n1\t1\t2\n", biopacChannels, [][2]int64{{0, 3}}},
	"Biopac text, Student Lab": {
		"Recording on: 2024-05-01 11:05:38.634\n" + biopacTop + "milliSec,CH1,CH40,\n,3 samples,3 samples,\n0,1.5,2,\n0.5,-3,2,\n1,1,2,\n", biopacChannels, [][2]int64{{0, 3}},
	},
	"Biopac text, one channel": {"a.acq\n0.488281 msec/sample\n1 channels\nEMG\nVolts\nCH1\n2\n1.5\n-3\n", "EMG/Volts/2048", [][2]int64{{0, 2}}},
	"Cometa text": {
		"walk.c3d\n\nTime(s):\tR.Soleus(uV):\tImu_1_X(D/s):\n0\t1.5\t2\n0.0005\t-3\t2\n0.001\t1\t2\n", "R.Soleus/uV/2000 Imu_1_X/D/s/2000", [][2]int64{{0, 3}},
	},
	"Motion Analysis text": {
		"File_Type:\tAnalog R/C ASCII\tGeneration#:\t2\nBoard_Type:\tNI\tPolarity:\tBipolar\nTrial_Name:\tw\tTrial#:\t1\tDuration(Sec.):\t0.002\t#Channels:\t2\n" +
			"BitDepth:\t16\tPreciseRate:\t1200.000000\n\n\n\n\nName\tL TA\tF1Z\t\nRate\t1200\t1200\t\nRange\t5000\t10000\t\n0.000000\t1.5\t2\t\n0.000833\t-3\t2\t\n0.001667\t1\t2\t\n",
		"L TA/counts/1200 F1Z/counts/1200", [][2]int64{{0, 3}},
	},
	"BTS text": {
		"BTS ASCII format\n\nType:         \tEmg tracks\nMeasure unit: \tmV\n\nTracks:       \t2\nFrequency:    \t2000 Hz\nFrames:       \t4\nStart time:   \t0.000\n\n" +
			" Frame\t  Time\tRight Soleus\tLeft Soleus\t\n     0\t 0.000\t  1.5\t  2\t\n     1\t 0.001\t -3\t  2\t\n     2\t 0.001\t  1\t  2\t\n     3\t 0.002\t  4\t  2\t\n",
		"Right Soleus/mV/2000 Left Soleus/mV/2000", [][2]int64{{0, 4}},
	},
	"MegaWin text": {
		megaWinTop + "[SOURCE NAMES]\nSoleus\nSoleus\nNo name\n\n[SIDE INFO]\nL\nR\nL\n\n[GAINS]\n1\n1\n1\n1\n\n[UNITS]\nuV\nuV\ndeg\n\n[DATA]\n1,5\t2\t3\n-3\t2\t3\n",
		"Soleus L/uV/1000 Soleus R/uV/1000 ch3/deg/1000", [][2]int64{{0, 2}},
	},
	"MegaWin text, one channel": {megaWinTop + "[SOURCE NAMES]\nSoleus\n[UNITS]\nuV\n[DATA]\n1,5\n-3,0\n", "Soleus/uV/1000", [][2]int64{{0, 2}}},
	"BioSPPy text":              {"# Simple Text Format\n# Sampling Rate (Hz):= 1000.00\n# Labels:= EMG\n1.5\n-3\n", "EMG//1000", [][2]int64{{0, 2}}},
	"Biometrics text": {
		"File Name: a.log\nSample rate: 1000\nChannel 4: 'Recto', 2 values, engineering units: mV, no filters.\nChannel 5: 'Knee', 2 values, engineering units: deg, no filters.\n\n1.5\t80\n-3\t81\n",
		"Recto/mV/1000 Knee/deg/1000", [][2]int64{{0, 2}},
	},
}

func TestProgramsLayouts(t *testing.T) {
	for name, want := range layouts {
		t.Run(name, func(t *testing.T) {
			f := mustOpen(t, want.content, recording.Options{})
			program, _, _ := strings.Cut(name, ",")
			require.Equal(t, program, f.Format())
			var channels []string
			for _, c := range f.Channels() {
				channels = append(channels, fmt.Sprintf("%s/%s/%g", c.Name, c.Unit, c.Rate))
			}
			require.Equal(t, want.channels, strings.Join(channels, " "))
			all := f.read(t, "1")
			require.Equal(t, want.runs, spans(all))
			require.Equal(t, []float64{1.5, -3}, all[0].Data[0][:2])
		})
	}
	require.ErrorContains(t, refusal(t, labChartBlock+swap(labChartBlock, "0.5 ms", "1 ms"), recording.Options{}), "rate or the channels change")
}

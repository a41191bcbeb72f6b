package recording_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/myobit/myobit/host/recording"
	"github.com/myobit/myobit/host/signal"
)

// variable is a MATLAB value that can be written in each version of MAT-file.
type variable struct {
	Dims    []int
	Values  []float64 // a column after another
	Text    bool
	Cell    []variable
	Structs []variables
}

type variables map[string]variable

func matrix(rows int, values ...float64) variable {
	return variable{Dims: []int{rows, len(values) / rows}, Values: values}
}

func scalar(v float64) variable { return matrix(1, v) }

// byRow puts each series in a row, and fills it up with a value.
func byRow(fill float64, series ...[]float64) variable {
	var values []float64
	for i := range len(slices.MaxFunc(series, func(a, b []float64) int { return len(a) - len(b) })) {
		for _, x := range series {
			values = append(values, append(x[min(i, len(x)):len(x):len(x)], fill)[0])
		}
	}
	return matrix(len(series), values...)
}

func chars(lines ...string) variable {
	codes := make([][]float64, len(lines))
	for i, line := range lines {
		for _, r := range line {
			codes[i] = append(codes[i], float64(r))
		}
	}
	v := byRow(' ', codes...)
	v.Text = true
	return v
}

func cell(all ...variable) variable { return variable{Cell: all} }

func structs(all ...variables) variable { return variable{Structs: all} }

func (v variable) level5(name string) []byte {
	class, dims := 6, v.Dims
	var body []byte
	switch {
	case v.Cell != nil:
		class, dims = 1, []int{1, len(v.Cell)}
		for _, inner := range v.Cell {
			body = append(body, inner.level5("")...)
		}
	case v.Structs != nil:
		class, dims = 2, []int{1, len(v.Structs)}
		fields := slices.Sorted(maps.Keys(v.Structs[0]))
		for _, field := range fields {
			body = append(append(body, field...), make([]byte, 32-len(field))...)
		}
		body = slices.Concat(matElement(5, pack(4, 32)), matElement(1, body))
		for _, s := range v.Structs {
			for _, field := range fields {
				body = append(body, s[field].level5("")...)
			}
		}
	case v.Values == nil:
		return matElement(14, nil)
	case v.Text:
		for _, code := range v.Values {
			body = append(body, pack(2, int(code))...)
		}
		class, body = 4, matElement(4, body)
	default:
		body = matElement(9, packFloats(8, v.Values...))
	}
	return matElement(14, slices.Concat(matElement(6, pack(4, class, 0)), matElement(5, pack(4, dims...)), matElement(1, []byte(name)), body))
}

func (all variables) level5() []byte {
	b := matFile()
	for _, name := range slices.Sorted(maps.Keys(all)) {
		b = append(b, all[name].level5(name)...)
	}
	return b
}

// level4 returns nil for variables that Level 4 cannot hold.
func (all variables) level4() (b []byte) {
	for _, name := range slices.Sorted(maps.Keys(all)) {
		v := all[name]
		if len(v.Dims) != 2 {
			return nil
		}
		b = slices.Concat(b, pack(4, map[bool]int{true: 1}[v.Text], v.Dims[0], v.Dims[1], 0, len(name)+1), []byte(name+"\x00"), packFloats(8, v.Values...))
	}
	return b
}

func ramp(n int, first, step float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = first + float64(i)*step
	}
	return x
}

// lane is what a channel should give: its name, unit and rate, and its runs.
type lane struct {
	title string
	runs  []signal.Block
}

func (f *opened) requireLanes(t *testing.T, want ...lane) {
	t.Helper()
	var got []lane
	for i, c := range f.Channels() {
		got = append(got, lane{fmt.Sprintf("%s/%s/%.7g", c.Name, c.Unit, c.Rate), f.read(t, fmt.Sprint(i+1))})
	}
	require.Equal(t, want, got)
}

func (f *opened) requireMarks(t *testing.T, want ...recording.Annotation) {
	t.Helper()
	got, err := f.Annotations()
	require.NoError(t, err)
	require.Len(t, got, len(want))
	for i, a := range got {
		require.Equal(t, want[i].Text, a.Text)
		require.InDeltaSlice(t, []float64{want[i].Onset, want[i].Duration}, []float64{a.Onset, a.Duration}, 1e-6, a.Text)
	}
}

// requireWarnings wants one warning for each text, which holds that text.
func (f *opened) requireWarnings(t *testing.T, want ...string) {
	t.Helper()
	require.Len(t, f.warnings, len(want))
	for i, line := range f.warnings {
		require.Contains(t, line, want[i])
	}
}

func runsAt(starts []int64, series ...[]float64) (all []signal.Block) {
	for i, x := range series {
		all = append(all, block(starts[i], x))
	}
	return all
}

func unbroken(x []float64) []signal.Block { return []signal.Block{block(0, x)} }

// Four series of 40 samples, for the layouts below.
var sa, sb, sc, sd = noise(1, 40), noise(2, 40), noise(3, 40), noise(4, 40)

func epochs(sides ...int) variable {
	return variable{Dims: sides, Values: slices.Concat(byRow(0, sa, sb).Values, byRow(0, sc, sd).Values)}
}

func eegEvent(kind variable, latency float64, duration variable) variables {
	return variables{"type": kind, "latency": scalar(latency), "duration": duration}
}

var exports = map[string]struct {
	variables
	lanes    []lane
	marks    []recording.Annotation
	warnings []string
}{
	"LabChart in blocks": {
		variables{
			"data":      matrix(1, slices.Concat(sa, sb[:4], sc, sd[:8])...),
			"datastart": matrix(3, 1, -1, 41, 45, -1, 85), "dataend": matrix(3, 40, -1, 44, 84, -1, 92), "samplerate": matrix(3, 1000, 0, 100, 1000, 0, 200),
			"titles": chars("Biceps", "Off", "Force"), "unittext": chars("V", "N"), "unittextmap": matrix(3, 1, -1, 2, 1, -1, 2),
			"com": byRow(0, []float64{-1, 2, 10, 1, 2}), "comtext": chars("no", "go"), "tickrate": matrix(2, 1000, 1000),
		},
		[]lane{{"Biceps/V/1000", runsAt([]int64{0, 50}, sa, sc)}, {"Force/N/100", unbroken(sb[:4])}, {"Force from block 2/N/200", runsAt([]int64{10}, sd[:8])}},
		[]recording.Annotation{{Onset: 0.06, Text: "go"}}, []string{"changes its rate", `renumbers those after them: "Off"`},
	},
	"LabChart in 16 bits": {
		variables: variables{"data": matrix(1, 1, -3), "datastart": scalar(1), "dataend": scalar(2), "samplerate": scalar(400), "scaleunits": scalar(0.5), "scaleoffset": scalar(2)},
		lanes:     []lane{{"ch1//400", unbroken([]float64{1.5, -0.5})}},
	},
	"LabChart's simple format": {
		variables: variables{
			"data_block1": byRow(0, sa, sb), "ticktimes_block1": matrix(1, ramp(40, 0, 0.001)...), "titles_block1": chars("A", "B"), "units_block1": chars("µV", "N"),
			"data_block2": byRow(0, sc, sd), "ticktimes_block2": matrix(1, ramp(40, 0, 0.001)...), "titles_block2": chars("A", "B"), "units_block2": chars("µV", "N"),
		},
		lanes: []lane{{"A/uV/1000", runsAt([]int64{0, 41}, sa, sc)}, {"B/N/1000", runsAt([]int64{0, 41}, sb, sd)}},
	},
	"LabChart through its SDK": {
		variables{
			"channel_version": scalar(1), "data__chan_1_rec_1": matrix(40, sa...), "data__chan_1_rec_2": matrix(40, sb...), "data__chan_3_rec_2": matrix(20, sc[:20]...),
			"channel_meta": structs(
				variables{"id": scalar(1), "name": chars("TA"), "dt": matrix(1, 0.001, 0.001), "units": cell(chars("V"), chars("V"))},
				variables{"id": scalar(3), "name": chars("Load"), "dt": matrix(1, 0, 0.002), "units": cell(variable{}, chars("kg"))}),
			"comments": structs(variables{"str": chars("go"), "record": scalar(2), "tick_position": scalar(5), "tick_dt": scalar(0.001)}),
		},
		[]lane{{"TA/V/1000", runsAt([]int64{0, 42}, sa, sb)}, {"Load/kg/500", runsAt([]int64{21}, sc[:20])}},
		[]recording.Annotation{{Onset: 0.047, Text: "go"}}, nil,
	},
	"Delsys": { // a real sample of 0 ends the second channel, and the third's times run on
		variables: variables{
			"Channels": chars("S1: EMG 1", "S1: ACC.X 1 (g)", "S2"), "Fs": matrix(3, 1000, 100, 200),
			"Data": byRow(0, sa, sb[:3], sc[:8]), "Time": byRow(0, ramp(40, 0, 0.001), ramp(4, 0, 0.01), ramp(40, 0, 0.005)),
		},
		lanes: []lane{{"S1: EMG 1//1000", unbroken(sa)}, {"S1: ACC.X 1/g/100", unbroken(append(sb[:3:3], 0))}, {"S2//200", unbroken(sc[:8])}},
	},
	"AcqKnowledge": {
		variables: variables{"data": matrix(40, slices.Concat(sa, sb)...), "isi": scalar(0.5), "isi_units": chars("ms"), "labels": chars("EMG100C", "Grip"), "units": chars("Volts", "kg"), "start_sample": scalar(0)},
		lanes:     []lane{{"EMG100C/V/2000", unbroken(sa)}, {"Grip/kg/2000", unbroken(sb)}},
	},
	"EEGLAB in epochs": {
		variables{"EEG": structs(variables{
			"data": epochs(2, 40, 2), "srate": scalar(500), "nbchan": scalar(2), "times": matrix(1, ramp(40, -10, 2)...), "subject": chars("Doe"),
			"chanlocs": structs(variables{"labels": {}}, variables{"labels": chars("APB")}),
			"event":    structs(eegEvent(scalar(7), 6, variable{}), eegEvent(chars("tms"), 41, scalar(5))),
		})},
		[]lane{{"ch1//500", runsAt([]int64{0, 41}, sa, sc)}, {"APB//500", runsAt([]int64{0, 41}, sb, sd)}},
		[]recording.Annotation{{Onset: 0.01, Text: "7"}, {Onset: 0.082, Duration: 0.01, Text: "tms"}}, []string{"2 epochs"},
	},
	"EEGLAB with a cut": {
		variables{"data": matrix(1, sa...), "srate": scalar(500), "nbchan": scalar(1), "event": structs(eegEvent(chars("boundary"), 10.5, scalar(99)), eegEvent(chars("go"), 11, variable{}))},
		[]lane{{"ch1//500", runsAt([]int64{0, 11}, sa[:10], sa[10:])}}, []recording.Annotation{{Onset: 0.022, Text: "go"}}, nil,
	},
	"FieldTrip": {
		variables{"other": matrix(40, sd...), "emg": structs(variables{
			"trial": cell(byRow(0, sa, sb), byRow(0, sc[:30], sd[:30])), "time": cell(matrix(1, ramp(40, 0, 0.001)...), matrix(1, ramp(30, -0.01, 0.001)...)),
			"label": cell(chars("FDI"), chars("APB")), "hdr": structs(variables{"label": cell(chars("Cz"), chars("APB"), chars("FDI")), "chanunit": cell(chars("V"), chars("mV"), chars("uV"))}),
		})},
		[]lane{{"FDI/uV/1000", runsAt([]int64{0, 41}, sa, sc[:30])}, {"APB/mV/1000", runsAt([]int64{0, 41}, sb, sd[:30])}},
		[]recording.Annotation{{Onset: 0.051, Text: "time 0 of trial 2"}}, []string{"2 epochs", `passed over: "other" (40 x 1)`},
	},
	"FieldTrip time-locked": {
		variables{
			"trial": {Dims: []int{2, 2, 40}, Values: byRow(0, sa, sc, sb, sd).Values}, "dimord": chars("rpt_chan_time"),
			"time": matrix(1, ramp(40, 0, 0.001)...), "label": cell(chars("A"), chars("B")), "fsample": scalar(1000),
		},
		[]lane{{"A//1000", runsAt([]int64{0, 41}, sa, sc)}, {"B//1000", runsAt([]int64{0, 41}, sb, sd)}}, nil, []string{"2 epochs"},
	},
	"epochs beside longer stamps": {
		variables{"x": epochs(2, 40, 1, 2), "stamps": matrix(100, slices.Concat(ramp(100, 0, 2), ramp(100, 0, 2))...), "fs": scalar(500), "window": matrix(1, 3, 1)},
		[]lane{{"ch1//500", runsAt([]int64{0, 41}, sa, sc)}, {"ch2//500", runsAt([]int64{0, 41}, sb, sd)}}, nil,
		[]string{`passed over: "stamps" (100 x 2), which rises as times do, "window" (1 x 2)`, "2 channels in 2 epochs of 40 samples"},
	},
	"a counter among the columns": {
		variables{"m": matrix(40, slices.Concat(ramp(40, 1, 1), sa, ramp(40, 9, 0.001))...), "Fs": matrix(1, 1000, 1000), "units": chars("mV")},
		[]lane{{"ch1/mV/1000", unbroken(sa)}}, nil, []string{"renumbers those after them: 1, 3"},
	},
	"a subject's name is no channel's": {
		variables: variables{"emg": matrix(40, sa...), "timeVector": matrix(40, ramp(40, 0, 0.001)...), "names": chars("Doe"), "description": chars("Doe")},
		lanes:     []lane{{"emg//1000", unbroken(sa)}}, warnings: []string{`"timeVector"`},
	},
}

func TestExportsInEveryVersionOfMAT(t *testing.T) {
	for name, want := range exports {
		for version, content := range map[string]func(*testing.T) []byte{
			"v4":   func(*testing.T) []byte { return want.level4() },
			"v5":   func(*testing.T) []byte { return want.level5() },
			"v7.3": func(t *testing.T) []byte { return fromPython(t)[name+".mat"] },
		} {
			if version == "v4" && want.level4() == nil {
				continue
			}
			t.Run(name+" "+version, func(t *testing.T) {
				f := mustOpen(t, content(t), recording.Options{})
				require.True(t, strings.HasPrefix(f.Format(), "MAT "+version), f.Format())
				f.requireLanes(t, want.lanes...)
				f.requireMarks(t, want.marks...)
				f.requireWarnings(t, want.warnings...)
			})
		}
	}
}

func TestMATv4InBigEndianIntegers(t *testing.T) {
	content := "\x00\x00\x04\x06\x00\x00\x00\x01\x00\x00\x00\x02\x00\x00\x00\x00\x00\x00\x00\x02x\x00\x01\x02\xff\xfe" // 1030 is int16
	mustOpen(t, content, recording.Options{Rate: 100}).requireLanes(t, lane{"x//100", unbroken([]float64{258, -2})})
}

func TestExportsInDoubt(t *testing.T) {
	with := func(export, name string, v variable) variables {
		all := maps.Clone(exports[export].variables)
		all[name] = v
		return all
	}
	two := with("FieldTrip", "EEG", exports["EEGLAB in epochs"].variables["EEG"])
	for want, all := range map[string]variables{
		"`variable`: " + `"EEG", "emg"`: two,
		"do not fit its data":           with("LabChart in 16 bits", "dataend", scalar(3)),
		"(.fdt)":                        with("EEGLAB with a cut", "data", chars("Doe.fdt")),
		"not along time":                with("AcqKnowledge", "isi_units", chars("kHz")),
		"but \"C\" in block 2":          with("LabChart's simple format", "titles_block2", chars("A", "C")),
		"contradicts the 500 Hz":        with("FieldTrip time-locked", "fsample", scalar(500)),
		"rate is in doubt":              with("a counter among the columns", "Fs", matrix(1, 1000, 100)),
		"more than three sides":         {"x": epochs(2, 20, 2, 2)},
	} {
		require.ErrorContains(t, refusal(t, all.level5(), recording.Options{}), want)
	}
	for variable, want := range map[string]string{"EEG": "MAT v5 (EEGLAB)", "EEG.data": "MAT v5 (EEGLAB)", "emg": "MAT v5 (FieldTrip)"} {
		require.Equal(t, want, mustOpen(t, two.level5(), recording.Options{Variable: variable}).Format())
	}
	require.ErrorContains(t, refusal(t, exports["AcqKnowledge"].level5(), recording.Options{Rate: 1000}), "states a rate of 2000 Hz")
	mustOpen(t, with("Delsys", "Fs", matrix(3, 1000, 100, 190)).level5(), recording.Options{}).requireWarnings(t, "its times give 200 Hz")
}

func TestRampsAreNeverSignals(t *testing.T) {
	const n = 5000
	jitter := noise(1, n)
	for name, at := range map[string]func(i int) float64{
		"seconds":       func(i int) float64 { return float64(i) / 2048 },
		"rounded":       func(i int) float64 { return float64(i * 1000 / 2048) },
		"jittering":     func(i int) float64 { return 1.7e9 + (float64(i)+0.1*jitter[i])/1000 },
		"by the packet": func(i int) float64 { return float64(i/27) * 0.0135 },
		"padded":        func(i int) float64 { return float64(i * (1 - i/(n/2))) },
		"wrapping":      func(i int) float64 { return float64(i % 256) },
	} {
		x := make([]float64, n)
		for i := range x {
			x[i] = at(i)
		}
		content := variables{"x": matrix(n, x...)}.level5()
		require.ErrorContains(t, refusal(t, content, recording.Options{Rate: 1000}), "rises as times do", name)
		require.ErrorContains(t, refusal(t, content, recording.Options{Rate: 1000, Variable: "x"}), "only rises", name)
	}
	held := slices.Concat(ramp(1500, 0, 0.01), slices.Repeat([]float64{15}, 3500))
	step := slices.Concat(make([]float64, 500), slices.Repeat([]float64{5}, 4500))
	require.Len(t, mustOpen(t, variables{"x": byRow(0, held, step, jitter)}.level5(), recording.Options{Rate: 1000, Variable: "x"}).Channels(), 3)
}

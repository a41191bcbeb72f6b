package pipeline

import (
	"fmt"
	"maps"
	"slices"

	"github.com/myobit/myobit/host/chart"
	"github.com/myobit/myobit/host/field"
)

// Row is one finding, given as the signal is read. It is valid until emit returns.
type Row struct {
	Analysis string // the Name of the one that gave it
	// Kind is its type in the event stream. Three kinds are not sent as they are:
	// "frame" of FBEO, "neighbour", and "summary", an analysis's summary so far.
	// Each line of the Advice comes as a "warning" as soon as it is known.
	Kind string
	// Data is the estimator's own value, such as a velocity.Estimate, or nil.
	Data any

	fields func() field.Record
}

// Fields returns the row as every output shows it. The record stays valid.
func (r Row) Fields() field.Record { return r.fields() }

// Result is what one analysis came to.
type Result struct {
	Name, Title string
	// Skipped says why the analysis was left out, or is empty.
	Skipped string
	// Empty says that it ran and has nothing to show. The Advice says why.
	Empty bool
	// Failed says that a check which was asked for did not pass. The Advice says how.
	Failed bool
	// Kind is that of the rows which make up its table, and Columns has their fields.
	Kind    string
	Columns field.Record
	Summary field.Record
	// Advice holds every warning, and Notes other findings, as sentences.
	Advice, Notes []string
	// Settings are those that the figures came from, named for people.
	Settings field.Record
	// Meanings explains the statuses in the Summary.
	Meanings map[string]string
	// Figure, unless nil, draws what was gathered under Settings.Draw.
	Figure func() chart.Figure
	// Data is the estimator's own sum, such as a *velocity.Tally, or nil.
	Data any
}

// Results are those of the analyses asked for, in order, and then that of the source.
type Results []*Result

// Of returns the Result of an analysis, or nil if it was not asked for.
func (r Results) Of(a Analysis) *Result {
	if i := slices.IndexFunc(r, func(r *Result) bool { return r.Name == a.Name }); i >= 0 {
		return r[i]
	}
	return nil
}

// Source returns the Result that tells of the source. Under Settings.Draw its
// Data is the marked events, a []recording.Annotation.
func (r Results) Source() *Result { return r.Of(origin) }

// Advice returns every warning of the run once, those on the source first.
func (r Results) Advice() (all []string) {
	for _, result := range append(Results{r.Source()}, r...) {
		all = appendNew(all, result.Advice...)
	}
	return all
}

// Summary returns that of the first analysis, with what is known of a board's
// link and with the Advice.
func (r Results) Summary() field.Record {
	return r[0].Summary.With(field.List("advice", r.Advice(), field.String)).With(r.Source().Summary...)
}

func appendNew(list []string, lines ...string) []string {
	for _, line := range lines {
		if !slices.Contains(list, line) {
			list = append(list, line)
		}
	}
	return list
}

// row emits a row. Its fields are only worked out if an output asks.
func (j *job) row(kind string, data any, fields func() field.Record) error {
	return j.out.emit(Row{j.Name, kind, data, fields})
}

// tell emits a row that has only fields.
func (j *job) tell(kind string, fields ...field.Field) error {
	return j.row(kind, nil, func() field.Record { return fields })
}

func (j *job) spell(message string) string {
	if j.Spell == nil {
		return message
	}
	return j.Spell(message)
}

// warn adds a reason to doubt the figures, or to change something.
func (j *job) warn(format string, args ...any) {
	line := j.spell(fmt.Sprintf(format, args...))
	j.result.Advice = appendNew(j.result.Advice, line)
	j.out.warn(j.Name, line)
}

// empty warns that there is nothing to show, unless gaps have been named as the cause.
func (j *job) empty(format string, args ...any) {
	if j.result.Empty = true; !j.cutUp() {
		j.warn(format, args...)
	}
}

func (j *job) note(format string, args ...any) {
	j.result.Notes = appendNew(j.result.Notes, j.spell(fmt.Sprintf(format, args...)))
}

func (j *job) setting(name, format string, args ...any) {
	j.result.Settings = j.result.Settings.With(field.String(name, fmt.Sprintf(format, args...)))
}

func counts[S ~string](name string, of map[S]int) field.Field {
	var r field.Record
	for _, status := range slices.Sorted(maps.Keys(of)) {
		r = append(r, field.Int(string(status), of[status]))
	}
	return field.Object(name, r)
}

// eachChannel lists a summary for each of a tap's channels.
func (t *tap) eachChannel(summary func(c int) field.Record) field.Field {
	all := make([]field.Record, len(t.info.Channels))
	for c, channel := range t.info.Channels {
		// Released summaries call the channel either.
		all[c] = field.Record{field.Text("channel", channel.Name), field.Text("name", channel.Name)}.With(summary(c)...)
	}
	return field.List("channels", all, field.Object)
}

func (t *tap) channel(c int) field.Field { return field.Channel("channel", t.info.Channels[c].Name, c) }

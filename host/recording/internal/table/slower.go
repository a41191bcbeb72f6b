package table

import (
	"io"
	"maps"
	"math"
	"slices"

	"github.com/myobit/myobit/host/recording/internal/format"
	"github.com/myobit/myobit/host/recording/internal/timing"
	"github.com/myobit/myobit/host/signal"
)

// A slower channel has fewer values than the table has rows. Programs either
// spread them out, with empty cells between, or pack them at the top.

// pace is how a slower channel's values lie in the rows.
type pace struct {
	divisor int64 // of the rows' rate; 0 for an ordinary channel
	phase   int64 // the row of the first value, if they are spread out
	length  int64 // the number of values, if they are packed
}

// findSlower gives each slower channel a clock of its own.
func (t *table) findSlower() {
	paces := map[int]pace{}
	ended := t.emptyAtTheEnd()
	for clock, c := range t.clocks {
		var all, sparse, short []int
		for i, s := range t.signals {
			if s.clock != clock || at(t.header.claims, s.column).Rate != 0 && !t.dialect.keyed {
				continue
			}
			if all = append(all, i); 3*t.columns[s.column].n[number] <= 2*t.surveyed {
				sparse = append(sparse, i)
			}
			if c.times == nil && c.counter == nil && slices.Contains(ended, s.column) {
				short = append(short, i)
			}
		}
		t.findSpread(sparse, paces)
		if len(short) < len(all) {
			t.findPacked(slices.DeleteFunc(short, func(i int) bool { return paces[i].divisor > 0 }), paces)
		}
	}
	clocks := map[rowClock]int{}
	for _, i := range slices.Sorted(maps.Keys(paces)) {
		c := t.clocks[t.signals[i].clock]
		c.pace = paces[i]
		if _, known := clocks[c]; !known {
			clocks[c], t.clocks = len(t.clocks), append(t.clocks, c)
		}
		t.signals[i].clock = clocks[c]
	}
}

// eachValue calls f with the row of each value of some signals, until it has read
// so many rows, and returns how many it read. Faults are left to the pass that
// needs the values.
func (t *table) eachValue(signals []int, most int64, f func(k int, row int64)) (rows int64) {
	if len(signals) == 0 {
		return 0
	}
	quiet := *t
	quiet.options.Warnings = &format.Warnings{}
	for next := quiet.read(signals); rows < most; {
		b, err := next()
		if err != nil {
			break
		}
		for k, x := range b.Data {
			for i, v := range x {
				if format.Finite(v) {
					f(k, b.Start+int64(i))
				}
			}
		}
		rows += int64(b.Len())
	}
	return rows
}

func (t *table) findSpread(signals []int, paces map[int]pace) {
	rows := make([][]int64, len(signals))
	t.eachValue(signals, timing.Head, func(k int, row int64) {
		if len(rows[k]) < 256 {
			rows[k] = append(rows[k], row)
		}
	})
	for k, i := range signals {
		steps := map[int64]int{}
		for n := 1; n < len(rows[k]); n++ {
			steps[rows[k][n]-rows[k][n-1]]++
		}
		for step, n := range steps {
			if step > 1 && n >= 4 && 10*n >= 9*(len(rows[k])-1) {
				paces[i] = pace{divisor: step, phase: rows[k][0] % step}
				t.options.Warnings.Add("%s has one value in every %d rows, and was read at %.7g Hz", t.describe(t.signals[i].column), step, t.clocks[t.signals[i].clock].rate/float64(step))
			}
		}
	}
}

func (t *table) findPacked(signals []int, paces map[int]pace) {
	values, ends := make([]int64, len(signals)), make([]int64, len(signals))
	rows := t.eachValue(signals, math.MaxInt64, func(k int, row int64) { values[k], ends[k] = values[k]+1, row+1 })
	for k, i := range signals {
		n, column := ends[k], t.describe(t.signals[i].column)
		if 2*values[k] <= n || 10*n > 9*rows {
			continue
		}
		// Channels stop within a sample or two of the slower one from each other.
		divisor := (rows + n/2) / n
		if miss := rows - divisor*n; divisor < 2 || n < 8*divisor || values[k] < n || max(miss, -miss) > 2*divisor {
			t.options.Warnings.Add("%s ends after %d of the %d rows; if it was sampled more slowly and did not stop early, its rate is wrong: save it by itself", column, n, rows)
			continue
		}
		paces[i] = pace{divisor: divisor, length: n}
		t.options.Warnings.Add("%s fills only the first 1/%d of the rows, and was read as a slower channel at %.7g Hz; if it stopped early, that rate is wrong: save it by itself",
			column, divisor, t.clocks[t.signals[i].clock].rate/float64(divisor))
	}
}

// emptyAtTheEnd returns the columns of signals that have no value in the last rows.
// It spares an ordinary table a pass of its own.
func (t *table) emptyAtTheEnd() (columns []int) {
	for _, s := range t.signals {
		columns = append(columns, s.column)
	}
	size := t.text.data.Size()
	from := (size - min(size/8, int64(max(1<<12, 256*t.width)))) &^ 3 // a whole character in any encoding
	tail := *t
	tail.options.Warnings, tail.text.data, tail.start = &format.Warnings{}, io.NewSectionReader(t.text.data, from, size-from), 1
	for r := tail.rows(); len(columns) > 0; {
		if ok, _ := r.nextCells(); !ok {
			break
		}
		columns = slices.DeleteFunc(columns, func(i int) bool { return kindOf(at(r.cells, i)) == number })
	}
	return columns
}

// slowly makes a reader of rows one of a slower channel's samples.
func (t *table) slowly(p pace, rows format.Reader) format.Reader {
	if p.length > 0 {
		return func() (signal.Block, error) {
			b, err := rows()
			if err == nil && b.Start >= p.length {
				return signal.Block{}, io.EOF
			}
			return b.Slice(0, int(min(int64(b.Len()), p.length-b.Start))), err
		}
	}
	s := &spread{pace: p, rows: rows, row: p.phase - p.divisor, warnings: t.options.Warnings}
	return s.block
}

// spread gathers the values that lie in every so-manyth row.
type spread struct {
	pace
	rows     format.Reader
	warnings *format.Warnings

	rest      signal.Block
	done      int   // rows of rest
	row, next int64 // of the last value, and the number of the sample after it
	out       signal.Block
}

func (s *spread) block() (signal.Block, error) {
	for c := range s.out.Data {
		s.out.Data[c] = s.out.Data[c][:0]
	}
	for ; ; s.done++ {
		for s.done == s.rest.Len() {
			if s.out.Len() > 0 {
				return s.out, nil
			}
			var err error
			s.done = 0
			if s.rest, err = s.rows(); err != nil {
				return signal.Block{}, err
			}
		}
		if !slices.ContainsFunc(s.rest.Data, func(x []float64) bool { return format.Finite(x[s.done]) }) {
			continue
		}
		row := s.rest.Start + int64(s.done)
		sample := (row - s.phase + s.divisor/2) / s.divisor
		if s.out.Len() > 0 && sample > s.next {
			return s.out, nil
		}
		// A value out of step, as at the start of another block of rows, must follow a gap.
		inStep := (row-s.row)%s.divisor == 0
		if s.row = row; sample < s.next || !inStep && sample == s.next {
			s.warnings.Add("a slower channel has values out of step with its others; they were left out")
			continue
		}
		if s.out.Data == nil {
			s.out.Data = make([][]float64, len(s.rest.Data))
		}
		if s.next = sample + 1; s.out.Len() == 0 {
			s.out.Start = sample
		}
		for c, x := range s.rest.Data {
			s.out.Data[c] = append(s.out.Data[c], x[s.done])
		}
	}
}

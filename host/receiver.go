package host

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/myobit/myobit/host/wire"
)

// InputKind says what happened at the host's end of the link. Recordings store
// these numbers.
type InputKind uint8

// The kinds of Input, and what Data holds for each.
const (
	Received InputKind = iota // bytes from the board
	Sent                      // the bytes of one request
	Lost                      // in words, why the link went down
	Resumed                   // what a Receiver needs to take over in mid-run
)

// Input is one thing that happened at the host's end of the link.
type Input struct {
	Kind InputKind
	At   time.Duration // by the host's clock, from any fixed moment
	Data []byte
}

// VersionError says that a board speaks another version of the protocol.
type VersionError struct{ Version int }

func (e VersionError) Error() string {
	return fmt.Sprintf("the board speaks protocol version %d and this program version %d: build and flash the gateware with this program, or use the release that built it", e.Version, wire.Version)
}

// ErrOtherDesign says that the board's gateware changed in mid-run.
var ErrOtherDesign = errors.New("the board now runs another design: start a new run")

// Receiver turns Inputs into Events. It has no clock and does no I/O, so a
// recording of its Inputs gives the same Events again. The zero value is ready.
//
// It delivers nothing until the board has said who it is. After a request has
// been Sent, it delivers only what was measured under that request's settings.
// The first request starts the sample numbers and the Health afresh.
type Receiver struct {
	decoder wire.Decoder
	frames  int64 // intact ones
	skipped int64 // the decoder's count at the last look
	health  Health
	err     error

	identity wire.Identity
	pairs    int
	wanted   wire.Settings
	asked    bool // wanted holds a request
	heeded   bool // the board has answered one
	state    wire.State
	states   int64 // how many have come
	stated   bool  // state is from after the last reset

	now      time.Duration
	timeline timeline
	series   series
}

// Identity returns what the board says about itself, or false if it has not yet.
func (r *Receiver) Identity() (wire.Identity, bool) { return r.identity, r.pairs > 0 }

// Settings returns those of the last request, or false if there has been none.
func (r *Receiver) Settings() (wire.Settings, bool) { return r.wanted, r.asked }

// Origin returns the board's counter at sample 0, or false before there is data.
// After a reset it is what the counter would have been, had it run all along.
func (r *Receiver) Origin() (counter uint32, known bool) {
	return r.timeline.counter - uint32(r.timeline.latest), r.timeline.anchored
}

// Health returns the counts so far.
func (r *Receiver) Health() Health { return r.health }

// Push takes the next input and calls emit for each event that it completes.
// It returns io.EOF once a virtual board has said that its signal is over. After
// any error it takes no more.
func (r *Receiver) Push(in Input, emit func(Event)) error {
	if r.err != nil {
		return r.err
	}
	r.now = in.At
	switch in.Kind {
	case Received:
		r.health.Bytes += int64(len(in.Data))
		r.decoder.Push(in.Data)
		r.drain(emit)
	case Sent:
		r.expect(in.Data, emit)
	case Lost:
		r.giveUp(emit)
		if !r.health.Down {
			r.health.Down = true
			r.health.Outages++
			emit(LinkDown{string(in.Data)})
		}
	case Resumed:
		r.resume(in.Data, emit)
	}
	return r.err
}

// Flush is for the end of the stream. It delivers the intact frames behind a
// broken one, and counts a result that stayed incomplete as lost.
func (r *Receiver) Flush(emit func(Event)) {
	r.giveUp(emit)
	r.endSeries(emit)
}

func (r *Receiver) giveUp(emit func(Event)) {
	for r.err == nil && r.decoder.Buffered() > 0 {
		r.decoder.GiveUp()
		r.drain(emit)
	}
}

func (r *Receiver) drain(emit func(Event)) {
	for r.err == nil {
		frame, ok := r.decoder.Next()
		if r.frames > 0 && (!r.asked || r.heeded || r.timeline.started) { // a bridge's stale bytes are no damage
			r.health.Damaged += r.decoder.Skipped() - r.skipped
		}
		r.skipped = r.decoder.Skipped()
		if !ok {
			return
		}
		r.frames++
		r.take(frame, emit)
	}
}

func (r *Receiver) take(frame wire.Frame, emit func(Event)) {
	used := true
	switch f := frame.(type) {
	case wire.Identity:
		r.takeIdentity(f, emit)
	case wire.State:
		r.takeState(f, emit)
	case wire.PairResult:
		used = r.ready() && r.takeResult(f, emit)
	case wire.BitBlock:
		used = r.ready() && r.takeBits(f, emit)
	case wire.ADCBlock:
		used = r.ready() && r.takeScans(f, emit)
	case wire.End:
		r.endSeries(emit)
		r.err = io.EOF
	default:
		used = false
	}
	if !used {
		r.health.Ignored++
	}
}

// ready reports whether it is known who is talking.
func (r *Receiver) ready() bool { return r.pairs > 0 && !r.health.Down }

func (r *Receiver) takeIdentity(id wire.Identity, emit func(Event)) {
	switch {
	case id.Version != wire.Version:
		r.err = VersionError{id.Version}
	case r.pairs == 0:
		r.identity, r.pairs, r.timeline.rate = id, len(id.Pairs()), float64(id.Rate)
	case id != r.identity:
		r.err = fmt.Errorf("%w (it was %016x and is %016x)", ErrOtherDesign, r.identity.Hash, id.Hash)
	case r.health.Down:
		r.health.Down = false
		emit(LinkUp{})
	}
}

func (r *Receiver) takeState(s wire.State, emit func(Event)) {
	if s.Tag == 0 && (r.stated && r.state.Tag != 0 || r.series.tag != 0) {
		r.reset(emit)
	}
	if r.stated || r.health.Resets > 0 { // what was dropped before we came is no loss of ours
		r.health.DroppedResults += int64(s.DroppedResults - r.state.DroppedResults)
		r.health.DroppedBits += int64(s.DroppedBits-r.state.DroppedBits) * wire.BlockSamples
		r.health.DroppedScans += int64(s.DroppedADC-r.state.DroppedADC) * wire.BlockScans
	}
	r.state, r.stated = s, true
	r.states++
	r.heeded = r.heeded || r.asked && s.Settings == r.wanted
}

func (r *Receiver) reset(emit func(Event)) {
	r.endSeries(emit)
	r.timeline.anchored = false
	r.state, r.stated = wire.State{}, false
	r.health.Resets++
	emit(Reset{})
}

func (r *Receiver) expect(request []byte, emit func(Event)) {
	var d wire.Decoder
	d.Push(request)
	frame, _ := d.Next()
	if q, ok := frame.(wire.Request); ok && !q.Query {
		if !r.asked { // what came so far was not asked for
			r.timeline, r.series, r.health = timeline{rate: r.timeline.rate}, series{}, Health{Down: r.health.Down}
		}
		r.wanted, r.asked = q.Settings, true
		r.closeResults(emit)
	}
}

// The data of a Resumed input is the timeline (one byte of flags, the counter,
// its sample number and the time of both), then the frames of the identity and
// of the request, where there are any.
const (
	resumeBytes    = 1 + 4 + 8 + 8
	resumeStarted  = 1
	resumeAnchored = 2
)

// handover returns the input from which a new Receiver numbers samples as r does.
func (r *Receiver) handover() Input {
	t := r.timeline
	data := []byte{0}
	if t.started {
		data[0] |= resumeStarted
	}
	if t.anchored {
		data[0] |= resumeAnchored
	}
	data = binary.LittleEndian.AppendUint32(data, t.counter)
	data = binary.LittleEndian.AppendUint64(data, uint64(t.latest))
	data = binary.LittleEndian.AppendUint64(data, uint64(t.at))
	if r.pairs > 0 {
		data = wire.Append(data, r.identity)
	}
	if r.asked {
		data = wire.Append(data, wire.Request{Settings: r.wanted})
	}
	return Input{Kind: Resumed, At: r.now, Data: data}
}

func (r *Receiver) resume(data []byte, emit func(Event)) {
	if len(data) < resumeBytes || binary.LittleEndian.Uint64(data[5:]) > maxSample || r.timeline.started {
		r.err = errors.New("the link's saved state is damaged or out of place")
		return
	}
	t := &r.timeline
	t.anchored = data[0]&resumeAnchored != 0
	t.started = t.anchored || data[0]&resumeStarted != 0
	t.counter = binary.LittleEndian.Uint32(data[1:])
	t.latest = int64(binary.LittleEndian.Uint64(data[5:]))
	t.at = time.Duration(binary.LittleEndian.Uint64(data[13:]))
	var d wire.Decoder
	d.Push(data[resumeBytes:])
	for frame, ok := d.Next(); ok; frame, ok = d.Next() {
		switch f := frame.(type) {
		case wire.Identity:
			r.takeIdentity(f, emit)
		case wire.Request:
			r.wanted, r.asked = f.Settings, true
		}
	}
	if t.anchored {
		r.series.tag = r.wanted.Tag
	}
	r.tapped(emit)
}

// tapped allows for the block of bits that was on its way.
func (r *Receiver) tapped(emit func(Event)) {
	if r.timeline.started && r.asked {
		emit(Tapped{r.timeline.latest + 2*wire.BlockSamples})
	}
}

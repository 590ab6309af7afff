// Users store replay strings, so each must make the run that it made when it was released. The
// traces were recorded from release 0.2.0 with its guard against spins off, as it was in the runs
// that printed such strings. Never record them again. Spy#trace() gives their form.
import { PassThrough, Transform } from 'node:stream';
import { checkRoundTrip, checkSource, checkTransform, stage } from 'streamproof';
import t from 'tap';
import { isLong, some } from '../support/long';
import { spies, spying } from '../support/spy';

const input = 'ab,é\ncd,e\nf\n';
const grow = (count) => 'row\n'.repeat(count);
const transform = (make, options?) => (note, replay) =>
  checkTransform(() => make(note()), { input, grow, replay, ...options });

/** The calls in which a string is replayed. `note()` starts a new instance of the spy. */
const CALLS = {
  node: transform(spies.node, { truncation: () => false }),
  web: transform(spies.web),
  generator: transform(spies.generator),
  parser: transform((note) => stage.fromParser(spies.parser(note))),
  sink: transform((note) => stage.fromWritable(...spies.sink(note))),
  function: transform((note) => stage.fromFunction(spies.function(note))),
  webFunction: transform((note) => stage.fromFunction(spies.webFunction(note), { takes: 'web' })),
  second: transform((note) => [new PassThrough({ highWaterMark: 16384 }), spies.node(note)]),
  secondFunction: transform((note) => [
    new PassThrough(),
    stage.fromFunction(spies.function(note)),
  ]),
  values: transform((note) => spies.node(note, { objectMode: true }), {
    input: [{ a: 1 }, 2, [3]],
  }),
  strings: transform((note) => spies.node(note, { objectMode: true }), { input: ['ab', 'cd'] }),
  source: (note, replay) => checkSource(() => spies.source(note()), { replay }),
  longSource: (note, replay) => checkSource(() => spies.source(note(), 120), { replay }),
  roundTrip: (note, replay) => checkRoundTrip(() => spies.node(note()), { replay }),
};

/** Runs that go by a measurement, or are long, are held to their first calls. */
const isLong = (replay) => /flood|upset=left|memory|scaling|crowd|resized|x\d\d/.test(replay);

/** How the checker lets go of a stream after the verdict is no part of the run. */
const CLEANUP = /( \+\w+)?( (b\.)?pause (b\.)?destroy)+(?= #)/;

/** The trace of each run of a replay, or of each two in a row. Plain and control runs are among them. */
async function tracesOf(call, replay) {
  const spy = await spying(async (spy) => {
    // Some claims are not true of a spy, or cannot be judged on it. Only its calls matter here.
    await CALLS[call](() => spy.instance(), replay).catch((error) => {
      if (!error.failures && !/could run/.test(error.message)) throw error;
    });
  });
  const [count, most] = [replay.includes('rival') ? 2 : 1, isLong(replay) ? 10 : 60];
  return spy.instances
    .slice(count - 1)
    .map((_, from) => spy.trace({ count, from, most }).join(' ').replace(CLEANUP, ''));
}

/** For each call: a replay string, and under it the trace of its run. */
const RECORDED = {
  node: `
    v2:baseline:13
      resume +1t write(13) +1t end #d1f2
    v2:chunking:4+1+8
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:chunking:4+1+8:views
      resume +1t write(4@8) +1t write(1@8) +1t write(8@8) +1t end #02d3
    v2:chunking:4+1+8:records
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:chunking:4+1+8:seed=7
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v1:chunking:4+1+8:views
      resume +1t write(4@8) +1t write(1@8) +1t write(8@8) +1t end #02d3
    v1:timing:2+0+1x3+8:writer=tick:end=microtask
      resume write(2) write(0) write(1) write(1) write(1) write(8) +1m end #3c6d
    v1:isolation:6+7:rival=behind
      a.resume +1t b.resume a.write(6) +1t b.write(6) +tick a.write(7) +1t b.write(7) +tick a.end
      +1t b.end +tick a.pause a.destroy #658b
    v1:slow-consumer:13:reader=late
      write(13) +1t end +rest resume #d1f2
    v1:teardown:4+1+8:stop=error:moment=idle
      resume +1t write(4) +1t write(1) +timer destroy(error) resume #ffc1
    v1:backpressure:none:flood=unread
      write(260) +1t write(260) +1t write(260) +1t write(260) +1t write(260) +1t write(260)
      +1t write(260) +1t write(260) +1t write(260) +1t write(260) #5b0b
    v2:empty-chunks:0+4+0x2+9+0
      resume +1t write(0) +1t write(4) +1t write(0) +1t write(0) +1t write(9) +1t write(0) +1t end
      #9338
    v2:timing:4+1+8:writer=immediate
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:timing:4+1+8:end=immediate
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:timing:4+1+8:writer=tick
      resume write(4) write(1) write(8) +1t end #02d3
    v2:timing:4+1+8:end=tick
      resume +1t write(4) +1t write(1) +1t write(8) end #02d3
    v2:timing:4+1+8:writer=drain
      resume write(4) write(1) write(8) +1t end #02d3
    v2:timing:4+1+8:end=drain
      resume +1t write(4) +1t write(1) +1t write(8) end #02d3
    v2:timing:4+1+8:writer=microtask
      resume +1m write(4) +1m write(1) +1m write(8) +1t end #02d3
    v2:timing:4+1+8:end=microtask
      resume +1t write(4) +1t write(1) +1t write(8) +1m end #02d3
    v2:timing:2x5+3:writer=mixed
      resume write(2) +1m write(2) write(2) +1t write(2) +1t write(2) write(3) +1t end #70e5
    v2:timing:4+1+8:end=mixed
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:timing:4+1+8:writer=timer
      resume +timer write(4) +timer write(1) +timer write(8) +1t end #02d3
    v2:timing:4+1+8:end=timer
      resume +1t write(4) +1t write(1) +1t write(8) +timer end #02d3
    v2:timing:4+1+8:writer=idle
      resume +idle write(4) +idle write(1) +idle write(8) +1t end #02d3
    v2:timing:4+1+8:end=idle
      resume +1t write(4) +1t write(1) +1t write(8) +idle end #02d3
    v2:timing:4+1+8:writer=tick:end=tick
      resume write(4) write(1) write(8) end #02d3
    v2:timing:4+1+8:writer=drain:end=drain
      resume write(4) write(1) write(8) end #02d3
    v2:timing:4+1+8:writer=microtask:end=microtask
      resume +1m write(4) +1m write(1) +1m write(8) +1m end #02d3
    v2:timing:4+1+8:writer=mixed:end=mixed
      resume write(4) +1m write(1) write(8) +1t end #02d3
    v2:timing:4+1+8:writer=timer:end=timer
      resume +timer write(4) +timer write(1) +timer write(8) +timer end #02d3
    v2:slow-consumer:20000x3:resized:writer=drain:end=tick:reader=slow
      resume write(20000) pause write(20000) +1t resume +tick pause +tick write(20000) end
      +1t resume +tick pause #4301
    v2:slow-consumer:20000x3:resized:reader=late
      write(20000) +rest resume +1t write(20000) +1t write(20000) +1t end #4301
    v2:timing:20000x3:resized:writer=tick
      resume write(20000) write(20000) write(20000) +1t end #4301
    v2:slow-consumer:4+1+8:reader=eager
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:slow-consumer:4+1+8:reader=slow
      resume +1t write(4) pause +1t resume +tick write(1) pause +1t resume +tick write(8) pause
      +1t resume +tick end #02d3
    v2:slow-consumer:4+1+8:reader=sleepy
      resume +1t write(4) pause +1t write(1) +1t write(8) +1t end +timer resume +tick pause
      +timer resume +tick pause #02d3
    v2:slow-consumer:4+1+8:reader=fitful
      resume +1t write(4) pause +1t write(1) +1t write(8) +1t end +timer resume +tick pause
      +timer resume #02d3
    v2:slow-consumer:4+1+8:reader=late
      write(4) +1t write(1) +1t write(8) +1t end +rest resume #02d3
    v2:slow-consumer:4+1+8:reader=pulling
      resume read +1t write(4) +tick read pause +1t write(1) +tick resume read pause +1t write(8)
      +tick resume read pause +1t end +tick resume read #02d3
    v2:slow-consumer:4+1+8:writer=drain:end=tick:reader=slow
      resume write(4) pause write(1) write(8) end +1t resume +tick pause +1t resume +tick pause
      +1t resume #02d3
    v2:slow-consumer:2x5+3:reader=fitful
      resume +1t write(2) pause +1t write(2) +1t write(2) +1t write(2) +1t write(2) +1t write(3)
      +1t end +timer resume +tick pause +timer resume +tick pause +timer resume #70e5
    v2:timing:2x5+3:variant=reentrant:count=1
      resume +1t pause write(2) write(2) write(2) write(2) write(2) +1t resume +tick pause resume
      pause +1t resume +tick write(3) pause resume pause +tick resume +1t resume +tick resume
      +tick end #70e5
    v2:timing:2x5+3:variant=reentrant:count=2
      resume +1t pause write(2) write(2) write(2) write(2) write(2) +1t resume +tick write(3) pause
      +1t resume +tick pause resume pause resume pause +1t resume +tick pause +tick resume
      +tick resume +tick end +1t resume #70e5
    v2:timing:2x5+3:variant=reentrant:count=3
      resume +1t pause write(2) write(2) write(2) write(2) +1t resume +tick write(2) pause write(3)
      resume pause +1t resume +tick pause resume pause +tick resume +1t resume +tick resume
      +tick end #70e5
    v2:timing:2x5+3:variant=reentrant:count=7
      resume +1t pause write(2) write(2) write(2) write(2) +1t resume +tick pause write(2)
      +1t resume +tick write(3) pause +1t resume +tick pause +tick end +1t resume +tick pause
      resume +1t resume #70e5
    v2:output-reuse:4+1+8
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:input-mutation:4+1+8
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:truncation:6
      resume +1t write(6) +1t end #19c3
    v2:isolation:4+1+8:rival=abreast
      a.resume b.resume +1t a.write(4) +tick b.write(4) +1t a.write(1) +tick b.write(1)
      +1t a.write(8) +tick b.write(8) +1t a.end +tick b.end +1t a.pause a.destroy #e81c
    v2:isolation:4+1+8:rival=behind
      a.resume +1t b.resume a.write(4) +1t b.write(4) +tick a.write(1) +1t b.write(1)
      +tick a.write(8) +1t b.write(8) +tick a.end +1t b.end +tick a.pause a.destroy #e81c
    v2:isolation:4+1+8:rival=halfway
      a.resume +1t a.write(4) +1t a.write(1) b.resume +1t a.write(8) +tick b.write(4) +1t a.end
      +tick b.write(1) +1t a.pause a.destroy +tick b.write(8) +1t b.end #cb7e
    v2:isolation:4+1+8:rival=finished
      a.resume +1t a.write(4) +1t a.write(1) +1t a.write(8) +1t a.end +1t a.pause a.destroy
      +tick b.resume +1t b.write(4) +1t b.write(1) +1t b.write(8) +1t b.end #cb7e
    v2:isolation:4+1+8:rival=destroyed
      a.resume +1t a.write(4) +1t a.pause a.destroy a.pause a.destroy +tick b.resume +1t b.write(4)
      +1t b.write(1) +1t b.write(8) +1t b.end #389d
    v2:isolation:13:end=tick:rival=crowd:count=2
      a.resume b.resume +1t a.write(13) a.end +tick b.write(13) b.end +1t a.pause a.destroy #23fb
    v2:teardown:4+1+8:stop=error:moment=start
      resume destroy(error) resume #da39
    v2:teardown:4+1+8:stop=destroy:moment=start
      resume destroy resume #da39
    v2:teardown:4+1+8:stop=error:moment=write
      resume +1t write(4) +1t write(1) destroy(error) resume #ffc1
    v2:teardown:4+1+8:stop=destroy:moment=write
      resume +1t write(4) +1t write(1) destroy resume #ffc1
    v2:teardown:4+1+8:stop=error:moment=idle
      resume +1t write(4) +1t write(1) +timer destroy(error) resume #ffc1
    v2:teardown:4+1+8:stop=destroy:moment=idle
      resume +1t write(4) +1t write(1) +timer destroy resume #ffc1
    v2:teardown:4+1+8:stop=error:moment=data
      resume +1t write(4) destroy(error) resume #e573
    v2:teardown:4+1+8:stop=destroy:moment=data
      resume +1t write(4) destroy resume #e573
    v2:teardown:4+1+8:stop=error:moment=unread
      write(4) +1t write(1) +1t write(8) +timer destroy(error) resume #02d3
    v2:teardown:4+1+8:stop=destroy:moment=unread
      write(4) +1t write(1) +1t write(8) +timer destroy resume #02d3
    v2:teardown:4+1+8:stop=error:moment=end
      resume +1t write(4) +1t write(1) +1t write(8) end destroy(error) resume #02d3
    v2:teardown:4+1+8:stop=destroy:moment=end
      resume +1t write(4) +1t write(1) +1t write(8) end destroy resume #02d3
    v2:backpressure:none:flood=unread
      write(260) +1t write(260) +1t write(260) +1t write(260) +1t write(260) +1t write(260)
      +1t write(260) +1t write(260) +1t write(260) +1t write(260) #5b0b
    v2:backpressure:none:flood=deserted
      resume write(260) pause +1t write(260) +1t write(260) +1t write(260) +1t write(260)
      +1t write(260) +1t write(260) +1t write(260) #2742
    v2:malformed:12:edits=d3.1
      resume +1t write(12) +1t end #654f
    v2:malformed:3+11:edits=i2.ff
      resume +1t write(3) +1t write(11) +1t end #adcb
    v2:malformed:13:edits=o0.00
      resume +1t write(13) +1t end #da8c
    v2:malformed:none:edits=d0.13
      resume +1t end #da39
    v2:malformed:16:edits=crlf
      resume +1t write(16) +1t end #731e
    v2:malformed:13:edits=cr
      resume +1t write(13) +1t end #86c0
    v2:malformed:13:edits=crlf+lf
      resume +1t write(13) +1t end #d1f2
    v2:chunking:3+13:from=i0.efbbbf
      resume +1t write(3) +1t write(13) +1t end #186e
    v2:chunking:3+2:from=d0.6+d5.2
      resume +1t write(3) +1t write(2) +1t end #fb94
    v2:long-input:23:edits=r6.5x3
      resume +1t write(23) +1t end #41a1
    v2:long-input:8x2+4:edits=grow5
      resume +1t write(8) +1t write(8) +1t write(4) +1t end #7656
    v2:long-input:27:edits=i1.717a6a786b7677+r1.7x2
      resume +1t write(27) +1t end #bf49
    v2:text-forms:1x2+14:variant=bom:edits=i0.efbbbf
      resume +1t write(1) +1t write(1) +1t write(14) +1t end #b923
    v2:text-forms:16:variant=newlines:edits=crlf
      resume +1t write(16) +1t end #731e
    v2:text-forms:12:variant=ending:edits=d12.1
      resume +1t write(12) +1t end #44b5
    v2:latency:12+1
      resume write(12) #44b5
    v2:latency:12:edits=d12.1
      resume write(12) #44b5
    v2:latency:612:variant=stray:edits=r11.2x300+i11.78
      resume write(612) #2a54
    v2:memory:none:variant=small:edits=r6.5x1200
      resume write(12) +1t write(12) +1t write(12) +1t write(12) +1t write(12) +1t write(12)
      +1t write(12) +1t write(12) +rest write(12) #7e9c
    v2:memory:none:variant=large:edits=i7.717a6a786b7677+r6.12x1200
      resume write(29) +1t write(29) +1t write(29) +1t write(29) +1t write(29) +1t write(29)
      +1t write(29) +1t write(29) +rest write(29) #42c0
    v2:scaling:none:variant=many:edits=r6.5x1200
      resume write(1021) +1t write(1021) +1t write(1021) +1t write(1021) +1t write(1021)
      +1t write(903) +1t end #b48f
    v2:scaling:none:variant=whole:edits=grow1200
      resume write(4800) +1t end #2c4c
    v2:input-mutation:13:variant=trials
      resume +1t write(8203) +1t write(8203) +1t write(8203) +1t write(8203) +1t write(8203)
      +1t write(8203) +1t write(8203) +1t write(8203) +1t write(8203) +1t write(8203)
      +1t write(8203) +1t write(8203) +1t write(8203) +1t write(8203) +1t write(8203)
      +1t write(8203) +1t write(8203) +1t write(8203) +1t write(8203) +1t write(8203)
      +1t write(8203) +1t write(8203) +1t write(8203) +1t write(7943) +1t end #675d
    v2:chunk-types:3+2+8:variant=arrays
      resume +1t write(array:3) +1t write(array:2) +1t write(array:8) +1t end #348e
    v2:chunk-types:3+2+8:variant=reused
      resume +4t write(3) +2t write(2) +2t write(8) +2t end #348e
    v2:chunk-types:3+2+8:variant=strings
      resume +1t write(string:3) +1t write(string:1) +1t write(string:8) +1t end #348e
    v2:chunk-types:3+14:variant=half-pair:edits=i1.f09f9880
      resume +1t write(3) +1t write(14) +1t end #b406`,
  web: `
    v2:baseline:13
      pull +1t write(13) +3m pull +1t close #d1f2
    v2:chunking:4+1+8
      pull +1t write(4) +3m pull +1t write(1) +3m pull +1t write(8) +3m pull +1t close #02d3
    v2:chunking:4+1+8:views
      pull +1t write(4@8) +3m pull +1t write(1@8) +3m pull +1t write(8@8) +3m pull +1t close #02d3
    v2:empty-chunks:0+4+0x2+9+0
      pull +1t write(0) +3m pull +1t write(4) +3m pull +1t write(0) +3m pull +1t write(0) +3m pull
      +1t write(9) +3m pull +1t write(0) +3m pull +1t close #9338
    v2:timing:4+1+8:writer=tick:end=tick
      pull write(4) +5m pull +2m write(1) +3m pull +1m write(8) +3m pull +2m close #02d3
    v2:timing:4+1+8:writer=drain:end=drain
      pull write(4) +5m pull +4m write(1) +3m pull +3m write(8) +3m pull +2m close #02d3
    v2:timing:4+1+8:writer=microtask:end=microtask
      pull +1m write(4) +4m pull +2m write(1) +3m pull +1m write(8) +3m pull +2m close #02d3
    v2:timing:4+1+8:writer=mixed:end=mixed
      pull write(4) +5m pull +2m write(1) +3m pull +1m write(8) +3m pull +1t close #02d3
    v2:timing:4+1+8:writer=timer:end=timer
      pull +timer write(4) +3m pull +timer write(1) +3m pull +timer write(8) +3m pull +timer close
      #02d3
    v2:slow-consumer:4+1+8:reader=slow
      pull +1t write(4) +1t pull +tick write(1) +1t pull +tick write(8) +1t close +tick pull #02d3
    v2:slow-consumer:4+1+8:reader=late
      write(4) +rest pull +4m pull +1t write(1) +3m pull +1t write(8) +3m pull +1t close #02d3
    v2:timing:4+1+8:variant=reentrant:count=2
      pull +1t write(4) +4m write(1) +1t pull +4m pull +2m write(8) +3m pull +tick close #02d3
    v2:isolation:6+7:rival=behind
      a.pull +1t b.pull a.write(6) +3m a.pull +1t b.write(6) +3m b.pull +tick a.write(7) +3m a.pull
      +1t b.write(7) +3m b.pull +tick a.close +1t b.close #658b
    v2:teardown:4+1+8:stop=error:moment=start
      pull abort #da39
    v2:teardown:4+1+8:stop=error:moment=write
      pull +1t write(4) +3m pull +1t write(1) +3m pull +1m abort #ffc1
    v2:teardown:4+1+8:stop=error:moment=idle
      pull +1t write(4) +3m pull +1t write(1) +3m pull +timer abort #ffc1
    v2:teardown:4+1+8:stop=error:moment=data
      pull +1t write(4) +3m pull +1m abort #e573
    v2:teardown:4+1+8:stop=error:moment=unread
      write(4) +timer pull +4m pull +2m abort #e573
    v2:teardown:4+1+8:stop=error:moment=end
      pull +1t write(4) +3m pull +1t write(1) +3m pull +1t write(8) +3m pull +1m abort #02d3
    v2:teardown:4+1+8:stop=destroy:moment=idle
      pull +1t write(4) +3m pull +1t write(1) +3m pull +timer cancel +1t abort #ffc1
    v2:backpressure:none:flood=unread
      write(260) +idle cancel +5m abort #0488
    v2:backpressure:none:flood=deserted
      pull write(260) +1t write(260) +idle cancel +5m abort #127d
    v2:chunk-types:4+1+8:variant=arrays
      pull +1t write(array:4) +3m pull +1t write(array:1) +3m pull +1t write(array:8) +3m pull
      +1t close #02d3
    v2:chunk-types:4+1+8:variant=reused
      pull +4t write(4) +3m pull +2t write(1) +3m pull +2t write(8) +3m pull +2t close #02d3`,
  generator: `
    v2:baseline:13
      next(13) +1t done #d1f2
    v2:chunking:4+1+8
      next(4) +1t next(1) +1t next(8) +1t done #02d3
    v2:chunking:4+1+8:views
      next(4@8) +1t next(1@8) +1t next(8@8) +1t done #02d3
    v2:empty-chunks:0+4+0x2+9+0
      next(0) +1t next(4) +1t next(0) +1t next(0) +1t next(9) +1t next(0) +1t done #9338
    v2:timing:4+1+8:writer=tick:end=tick
      next(4) +4m next(1) +4m next(8) +3m done #02d3
    v2:timing:4+1+8:writer=drain:end=drain
      next(4) +7m next(1) +7m next(8) +3m done #02d3
    v2:timing:4+1+8:writer=microtask:end=microtask
      next(4) +4m next(1) +4m next(8) +3m done #02d3
    v2:timing:4+1+8:writer=mixed:end=mixed
      next(4) +4m next(1) +4m next(8) +1t done #02d3
    v2:timing:4+1+8:writer=timer:end=timer
      next(4) +timer next(1) +timer next(8) +timer done #02d3
    v2:slow-consumer:4+1+8:reader=slow
      next(4) +2t next(1) +2t next(8) +1t done #02d3
    v2:slow-consumer:4+1+8:reader=late
      next(4) +1t next(1) +1t next(8) +1t done #02d3
    v2:isolation:6+7:rival=behind
      a.next(6) +1t b.next(6) +tick a.next(7) +1t b.next(7) +tick a.done +1t b.done #658b
    v2:teardown:4+1+8:stop=error:moment=start
      throw #da39
    v2:teardown:4+1+8:stop=error:moment=write
      next(4) +1t throw #e573
    v2:teardown:4+1+8:stop=error:moment=idle
      next(4) +1t next(1) +timer throw #ffc1
    v2:teardown:4+1+8:stop=error:moment=data
      next(4) +3m throw #e573
    v2:teardown:4+1+8:stop=error:moment=unread
      throw #da39
    v2:teardown:4+1+8:stop=error:moment=end
      next(4) +1t next(1) +1t throw #ffc1
    v2:teardown:4+1+8:stop=destroy:moment=idle
      next(4) +1t next(1) +timer throw #ffc1
    v2:backpressure:none:flood=unread
      #da39
    v2:backpressure:none:flood=deserted
      next(260) #0488`,
  parser: `
    v2:baseline:13
      write(13) +1t end #d1f2
    v2:chunking:4+1+8
      write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:chunking:4+1+8:views
      write(4@8) +1t write(1@8) +1t write(8@8) +1t end #02d3
    v2:empty-chunks:0+4+0x2+9+0
      write(0) +1t write(4) +1t write(0) +1t write(0) +1t write(9) +1t write(0) +1t end #9338
    v2:timing:4+1+8:writer=tick:end=tick
      write(4) write(1) write(8) end #02d3
    v2:timing:4+1+8:writer=drain:end=drain
      write(4) write(1) write(8) end #02d3
    v2:timing:4+1+8:writer=microtask:end=microtask
      write(4) +1m write(1) +1m write(8) +1m end #02d3
    v2:timing:4+1+8:writer=mixed:end=mixed
      write(4) +1m write(1) write(8) +1t end #02d3
    v2:timing:4+1+8:writer=timer:end=timer
      write(4) +timer write(1) +timer write(8) +timer end #02d3
    v2:chunk-types:4+1+8:variant=arrays
      write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:chunk-types:4+1+8:variant=reused
      write(4) +2t write(1) +2t write(8) +2t end #02d3`,
  sink: `
    v2:baseline:13
      write(13) +1t end +tick readBack #d1f2
    v2:chunking:4+1+8
      write(4) +1t write(1) +1t write(8) +1t end +tick readBack #02d3
    v2:chunking:4+1+8:views
      write(4@8) +1t write(1@8) +1t write(8@8) +1t end +tick readBack #02d3
    v2:empty-chunks:0+4+0x2+9+0
      write(0) +1t write(4) +1t write(0) +1t write(0) +1t write(9) +1t write(0) +1t end
      +tick readBack #9338
    v2:timing:4+1+8:writer=tick:end=tick
      write(4) write(1) write(8) end +tick readBack #02d3
    v2:timing:4+1+8:writer=drain:end=drain
      write(4) write(1) write(8) end +tick readBack #02d3
    v2:timing:4+1+8:writer=microtask:end=microtask
      write(4) +1m write(1) +1m write(8) +1m end +tick readBack #02d3
    v2:timing:4+1+8:writer=mixed:end=mixed
      write(4) +1m write(1) write(8) +1t end +tick readBack #02d3
    v2:timing:4+1+8:writer=timer:end=timer
      write(4) +timer write(1) +timer write(8) +timer end +tick readBack #02d3
    v2:timing:13:variant=settled
      write(13) +1t end +rest readBack #d1f2
    v2:teardown:4+1+8:stop=error:moment=start
      destroy(error) +2t destroy #da39
    v2:teardown:4+1+8:stop=error:moment=write
      write(4) +1t write(1) destroy(error) +2t destroy #ffc1
    v2:teardown:4+1+8:stop=error:moment=idle
      write(4) +1t write(1) +timer destroy(error) +2t destroy #ffc1
    v2:teardown:4+1+8:stop=error:moment=data
      write(4) +1t write(1) +1t write(8) +timer destroy(error) +2t destroy #02d3
    v2:teardown:4+1+8:stop=error:moment=unread
      write(4) +1t write(1) +1t write(8) +timer destroy(error) +2t destroy #02d3
    v2:teardown:4+1+8:stop=error:moment=end
      write(4) +1t write(1) +1t write(8) end destroy(error) +2t destroy #02d3`,
  function: `
    v2:baseline:13
      resume +1t source.data(13) +1t source.end +tick source.close #d1f2
    v2:chunking:4+1+8
      resume +1t source.data(4) +1t source.data(1) +1t source.data(8) +1t source.end
      +tick source.close #02d3
    v2:chunking:4+1+8:views
      resume +1t source.data(4@8) +1t source.data(1@8) +1t source.data(8@8) +1t source.end
      +tick source.close #02d3
    v2:timing:4+1+8:writer=tick:end=tick
      resume +tick source.data(4) source.data(1) source.data(8) +tick source.end +tick source.close
      #02d3
    v2:timing:4+1+8:writer=drain:end=drain
      resume +tick source.data(4) +tick source.data(1) +tick source.data(8) +tick source.end
      +tick source.close #02d3
    v2:timing:4+1+8:writer=microtask:end=microtask
      resume +tick source.data(4) source.data(1) source.data(8) +tick source.end +tick source.close
      #02d3
    v2:timing:4+1+8:writer=mixed:end=mixed
      resume +tick source.data(4) source.data(1) source.data(8) +1t source.end +tick source.close
      #02d3
    v2:timing:4+1+8:writer=timer:end=timer
      resume +timer source.data(4) +timer source.data(1) +timer source.data(8) +timer source.end
      +tick source.close #02d3
    v2:slow-consumer:4+1+8:reader=eager
      resume +1t source.data(4) +1t source.data(1) +1t source.data(8) +1t source.end
      +tick source.close #02d3
    v2:slow-consumer:4+1+8:reader=slow
      resume +1t source.data(4) pause +1t resume +tick source.data(1) pause +1t resume
      +tick source.data(8) pause +1t resume +tick source.end +tick source.close #02d3
    v2:slow-consumer:4+1+8:reader=sleepy
      resume +1t source.data(4) pause +1t source.data(1) +1t source.data(8) +1t source.end
      +tick source.close +timer resume +tick pause +timer resume +tick pause #02d3
    v2:slow-consumer:4+1+8:reader=fitful
      resume +1t source.data(4) pause +1t source.data(1) +1t source.data(8) +1t source.end
      +tick source.close +timer resume +tick pause +timer resume #02d3
    v2:slow-consumer:4+1+8:reader=late
      source.data(4) +1t source.data(1) +1t source.data(8) +1t source.end +tick source.close
      +rest resume #02d3
    v2:slow-consumer:4+1+8:reader=pulling
      resume read +1t source.data(4) +tick read pause +1t resume read +tick source.data(1)
      +tick read pause +1t resume read +tick source.data(8) +tick read pause +1t source.end
      +tick source.close +tick resume read #02d3
    v2:slow-consumer:4+1+8:reader=piping
      pipe +1t source.data(4) +1t source.data(1) +1t source.data(8) +1t source.end
      +tick source.close #02d3
    v2:slow-consumer:4+1+8:reader=iterating
      iterate +1t source.data(4) +1t source.data(1) +1t source.data(8) +1t source.end
      +tick source.close #02d3
    v2:slow-consumer:4+1+8:reader=sized
      read(7) +1t source.data(4) +tick read(7) +1t source.data(1) +tick read(7) +1t source.data(8)
      +tick read(7) +1t source.end +tick source.close +tick read(7) #02d3
    v2:isolation:6+7:rival=behind
      a.resume +1t b.resume a.source.data(6) +1t b.source.data(6) +tick a.source.data(7)
      +1t b.source.data(7) +tick a.source.end +tick a.source.close +1t b.source.end
      +tick b.source.close +tick a.pause a.destroy #658b
    v2:backpressure:none:flood=unread
      source.data(260) +1t source.data(260) +1t source.data(260) +1t source.data(260)
      +1t source.data(260) +1t source.data(260) +1t source.data(260) +1t source.data(260)
      +1t source.data(260) +1t source.data(260) #5b0b
    v2:backpressure:none:flood=deserted
      resume +tick source.data(260) pause +1t source.data(260) +1t source.data(260)
      +1t source.data(260) +1t source.data(260) +1t source.data(260) +1t source.data(260)
      +1t source.data(260) #2742
    v2:source-error:13:upset=fails-first
      resume +3t source.error destroy(error) source.close destroy(error) #da39
    v2:source-error:13:upset=fails-midway
      resume +2t source.data(6) +2t source.error destroy(error) source.close destroy(error) #19c3
    v2:source-error:13:upset=fails-last
      resume +2t source.data(13) +2t source.error destroy(error) source.close destroy(error) #d1f2
    v2:source-close:13:upset=closes-first
      resume +3t source.close destroy(error) #da39
    v2:source-close:13:upset=closes-midway
      resume +2t source.data(6) +2t source.close destroy(error) #19c3
    v2:source-close:13:upset=ended
      source.ended resume #da39
    v2:source-close:13:upset=destroyed
      source.destroyed resume #da39
    v2:release:13:upset=left
      resume +2t source.data(13) pause destroy +tick source.close destroy(error) #d1f2
    v2:release:13:upset=left:variant=full
      resume +2t source.data(13) pause +1t source.data(13) +1t source.data(26) +1t source.data(52)
      +1t source.data(104) +1t source.data(208) +1t source.data(416) +1t source.data(832) #880b`,
  webFunction: `
    v2:baseline:13
      pull +1t source.data(13) +2m pull +1t source.end #da39
    v2:chunking:4+1+8
      pull +1t source.data(4) +2m pull +1t source.data(1) +2m pull +1t source.data(8) +2m pull
      +1t source.end #da39
    v2:chunking:4+1+8:views
      pull +1t source.data(4) +2m pull +1t source.data(1) +2m pull +1t source.data(8) +2m pull
      +1t source.end #da39
    v2:slow-consumer:4+1+8:reader=slow
      pull +1t source.data(4) +1t pull +1t source.data(1) +1t pull +1t source.data(8) +1t pull
      +2m source.end #da39
    v2:slow-consumer:4+1+8:reader=piping
      pull +1t source.data(4) +3m pull +1t source.data(1) +3m pull +1t source.data(8) +3m pull
      +1t source.end #da39
    v2:slow-consumer:4+1+8:reader=iterating
      pull +1t source.data(4) +1t pull +1t source.data(1) +1t pull +1t source.data(8) +1t pull
      +2m source.end #da39
    v2:slow-consumer:4+1+8:reader=byob
      pull(7) +1t source.data(4) +1t pull(7) +1t source.data(1) +1t pull(7) +1t source.data(8)
      +2t pull(7) +2m source.end #da39
    v2:source-error:13:upset=fails-first
      pull +3t source.error #da39
    v2:source-error:13:upset=fails-midway
      pull +2t source.data(6) +2m pull +2t source.error #da39
    v2:source-error:13:upset=fails-last
      pull +2t source.data(13) +2m pull +2t source.error #da39
    v2:source-close:13:upset=ended
      pull +2m source.end #da39
    v2:release:13:upset=left
      pull +2t source.data(13) +1m cancel #da39
    v2:release:13:upset=left:variant=full
      pull +2t source.data(13) +idle cancel #da39`,
  second: `
    v2:baseline:13
      resume +1t write(13) +1t end #d1f2
    v2:chunking:4+1+8
      resume +1t write(4) +1t write(1) +1t write(8) +1t end #02d3
    v2:chunking:4+1+8:views
      resume +1t write(4@8) +1t write(1@8) +1t write(8@8) +1t end #02d3
    v2:backpressure:none:flood=unread:stage=2
      write(260) +1t write(260) +1t write(260) +1t write(260) +1t write(260) +1t write(260)
      +1t write(260) +1t write(260) +1t write(260) +1t write(260) #5b0b
    v2:backpressure:none:flood=unread:stage=2:variant=direct
      write(260) +1t write(260) +1t write(260) +1t write(260) +1t write(260) +1t write(260)
      +1t write(260) +1t write(260) +1t write(260) +1t write(260) #5b0b
    v2:inner-chunking:13:stage=2:linkSizes=3+1+9
      resume +2t write(3) +1t write(1) +1t write(9) +1t end #ab14
    v2:inner-chunking:6+7:stage=2:linkSizes=13
      resume +3t write(13) +1t end #d1f2
    v2:inner-chunking:13:views:stage=2:linkSizes=3+10
      resume +2t write(3@8) +1t write(10@8) +1t end #d25c`,
  values: `
    v2:baseline:1x3
      resume +1t write({"a":1}) +1t write(2) +1t write([3]) +1t end #da39
    v2:timing:1x3:writer=tick:end=tick
      resume write({"a":1}) write(2) write([3]) end #da39
    v2:slow-consumer:1x3:reader=slow
      resume +1t write({"a":1}) pause +1t resume +tick write(2) pause +1t resume +tick write([3])
      pause +1t resume +tick end #da39
    v2:slow-consumer:1x40:resized:writer=drain:reader=slow
      resume write({"a":1}) pause write(2) write([3]) write({"a":1}) write(2) write([3])
      write({"a":1}) write(2) #da39
    v2:timing:1x2:writer=tick:from=d1.1
      resume write({"a":1}) write([3]) +1t end #da39
    v2:long-input:1x6:edits=r0.1x4
      resume +1t write({"a":1}) +1t write({"a":1}) +1t write({"a":1}) +1t write({"a":1})
      +1t write(2) +1t write([3]) +1t end #da39
    v2:backpressure:none:flood=unread
      write({"a":1}) +1t write(2) +1t write([3]) +1t write({"a":1}) +1t write(2) +1t write([3])
      +1t write({"a":1}) +1t write(2) +1t write([3]) +1t write({"a":1}) #da39
    v2:memory:none:variant=values:edits=r0.3x120
      resume write({"a":1}) +1t write(2) +1t write([3]) +1t write({"a":1}) +1t write(2)
      +1t write([3]) +rest write({"a":1}) +1t write(2) +1t write([3]) #da39
    v2:latency:1x3
      resume write({"a":1}) +1t write(2) +1t write([3]) #da39`,
  source: `
    v2:slow-consumer:none:reader=eager
      resume #da39
    v2:slow-consumer:none:reader=slow
      resume +tick pause +1t resume +tick pause +1t resume +tick pause +1t resume #da39
    v2:slow-consumer:none:reader=sleepy
      resume +tick pause +timer resume +tick pause +timer resume +tick pause #da39
    v2:slow-consumer:none:reader=fitful
      resume +tick pause +timer resume +tick pause +timer resume #da39
    v2:slow-consumer:none:reader=late
      resume #da39
    v2:slow-consumer:none:reader=pulling
      resume read pause +1t resume read pause +1t resume read #da39
    v2:slow-consumer:none:reader=piping
      pipe #da39
    v2:slow-consumer:none:reader=iterating
      iterate #da39
    v2:slow-consumer:none:reader=sized
      read(7) +tick read(7) +1t read(7) #da39
    v2:isolation:none:rival=abreast
      a.resume b.resume +1t a.pause a.destroy #da39
    v2:isolation:none:rival=behind
      a.resume +tick b.resume +1t a.pause a.destroy #da39
    v2:isolation:none:rival=halfway
      a.resume +tick b.resume +1t a.pause a.destroy #da39
    v2:isolation:none:rival=finished
      a.resume +1t a.pause a.destroy +tick b.resume #da39
    v2:isolation:none:rival=destroyed
      a.resume +tick a.pause a.destroy +1t b.resume #da39
    v2:teardown:none:stop=error:moment=start
      resume destroy(error) resume #da39
    v2:teardown:none:stop=destroy:moment=start
      resume destroy resume #da39
    v2:teardown:none:stop=error:moment=data
      resume +tick destroy(error) resume #da39
    v2:teardown:none:stop=destroy:moment=data
      resume +tick destroy resume #da39
    v2:teardown:none:stop=error:moment=unread
      destroy(error) resume #da39
    v2:teardown:none:stop=destroy:moment=unread
      destroy resume #da39`,
  longSource: `
    v2:backpressure:none:flood=deserted
      resume +tick pause #da39`,
  secondFunction: `
    v2:source-error:13:upset=fails-midway:stage=2
      resume +2t source.data(6) +2t source.error destroy(error) source.close destroy(error) #19c3
    v2:inner-chunking:13:stage=2:linkSizes=3+10
      resume +2t source.data(3) +1t source.data(10) +1t source.end +tick source.close #d25c`,
  roundTrip: `
    v2:chunking:4+46:input=text
      resume +1t write(4) +1t write(46) +1t end #9688
    v1:chunking:4+46:views:input=text
      resume +1t write(4@8) +1t write(46@8) +1t end #9688
    v2:chunking:20x2:input=binary
      resume +1t write(20) +1t write(20) +1t end #b978
    v1:chunking:20x2:input=binary:seed=7
      resume +1t write(20) +1t write(20) +1t end #888e
    v2:chunking:1+70000:input=long
      resume +1t write(1) +1t write(70000) +1t end #5702
    v2:chunking:1+70000:input=long:seed=7
      resume +1t write(1) +1t write(70000) +1t end #b36e
    v2:chunking:1+70000:input=prose
      resume +1t write(1) +1t write(70000) +1t end #d72e
    v2:sizes:none:resized:input=long
      resume +1t end #da39
    v2:sizes:4097:resized:input=long
      resume +1t write(4097) +1t end #684d
    v1:sizes:4097:resized:input=prose
      resume +1t write(4097) +1t end #a209
    v2:sizes:65536x16+1:resized:input=long
      resume +1t write(65536) +1t write(65536) +1t write(65536) +1t write(65536) +1t write(65536)
      +1t write(65536) +1t write(65536) +1t write(65536) +1t write(65536) #71a5
    v2:sizes:16777217:resized:input=long
      resume write(98304) write(98304) write(98304) write(98304) write(98304) write(98304)
      write(98304) write(98304) write(98304) #4b87`,
  strings: `
    v2:chunk-types:1x2:variant=cut-pair:stage=1
      resume +3t write(string:1) +1t write(string:3) +1t write(string:2) +1t end #d3a9
    v2:chunk-types:1x2:variant=half-pair
      resume +1t write(string:4) +1t write(string:2) +1t end #6c45`,
};

const callsIn = (trace) => trace.trim().split(/(?<!\+\w+)\s+/);

for (const [call, table] of Object.entries(RECORDED)) {
  t.test(`released replay strings make the same runs: ${call}`, async (t) => {
    for (const [, replay, recorded] of some(
      [...table.matchAll(/^ +(v\d:\S+)\n([^#]*#\w+)/gm)],
      4,
    )) {
      const expected = callsIn(recorded);
      const runs = (await tracesOf(call, replay)).map(callsIn);
      // The run of the string is mostly the last, so a diff is made with that one.
      const run = runs.find((calls) => String(calls) === String(expected)) ?? runs.at(-1);
      t.strictSame(run, expected, replay);
    }
  });
}

t.test('a string for values nested over 1,000 deep, as 0.2.0 wrote it', async (t) => {
  let value = {};
  for (let depth = 0; depth < 1100; depth++) value = { v: value };
  const ones = () => new Transform({ objectMode: true, transform: (_, __, done) => done(null, 1) });
  const options = { input: [value], expected: [2], replay: 'v2:baseline:1:sum=06fdb0f5' };
  await t.rejects(checkTransform(ones, options), { code: 'ERR_TRANSFORM_CHECK' });
});

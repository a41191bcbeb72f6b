// Every count that the sliding core gives equals the direct sum over the samples.
//
// The samples, the pauses between them, the restarts and the memories' contents
// at the start are free. The design has a window of 3, lags 0 and 1, and a chain
// of three inputs, which take LANES lanes and PASSES passes.
module proof (
    input wire clk,
    input wire any_restart,
    input wire any_valid,
    input wire [2:0] any_sample
);
    localparam N = 3, L = 1, SPAN = N + L, INPUTS = 3, BITS = 2, SLOTS = L + 3;
    localparam LANES = `LANES, PASSES = `PASSES, WORD = LANES * BITS, SWEEP = PASSES * (L + 7);

    reg started = 0;
    reg [4:0] pause = 0;  // the core's header asks for this much between samples

`ifdef COVER  // one way to get there is enough, and is found sooner
    wire restart = !started, sample_valid = pause == 0 && !restart;
    wire [2:0] sample = seen[0] ? 3'b010 : 3'b101;
`else
    wire restart = !started || any_restart, sample_valid = any_valid && pause == 0 && !restart;
    wire [2:0] sample = any_sample;
`endif
    wire ones_valid, lag_valid;
    wire [WORD-1:0] counts;

    myobit_sliding core (.*);

    reg [INPUTS*SPAN-1:0] window;  // the latest samples, the oldest in the low bits
    reg [2:0] seen;  // samples since the restart, up to 7
    reg [1:0] slot, pass;  // of the next output

    always @(posedge clk) begin
        started <= 1;
        if (pause != 0) pause <= pause - 1;
        if (ones_valid || lag_valid) {pass, slot} <= {pass, slot} + 1;
        if (sample_valid) begin
            window <= {sample, window[INPUTS*SPAN-1:INPUTS]};
            seen   <= seen + (seen != 7);
            pause  <= SWEEP;
            {pass, slot} <= 0;
        end
        if (restart) {seen, pass, slot, pause} <= 0;
    end

    // Equation (1), or a count of ones, over those samples that there have been.
    function [BITS-1:0] direct(input [INPUTS*SPAN-1:0] x, input [2:0] samples, input integer a, input integer of_slot);
        integer m;
        begin
            direct = 0;
            for (m = 0; m < N; m = m + 1)
                if (samples + m >= SPAN)
                    direct = direct + (of_slot < 2 ? x[m*INPUTS + a + of_slot%2]
                                                   : x[m*INPUTS + a] == x[(m + of_slot/3)*INPUTS + a + 1]);
        end
    endfunction

    integer p, s;

    always @(*) if (started) begin
        if (ones_valid || lag_valid) begin
            assert (pass < PASSES && ones_valid == (slot < 2) && lag_valid == (slot >= 2));
            for (p = 0; p < INPUTS - 1; p = p + 1)
                for (s = 0; s < SLOTS; s = s + 1)
                    if (pass == p / LANES && slot == s) assert (counts[p%LANES*BITS +: BITS] == direct(window, seen, p, s));
        end
        if (pause == 0 && seen != 0) assert (pass == PASSES && slot == 0);  // no count is left out

        // After a term has been removed:
        cover (seen > SPAN && lag_valid && pass == PASSES - 1 && slot == SLOTS - 1 && counts[BITS-1:0] == N);
        cover (seen > SPAN && lag_valid && counts[BITS-1:0] == 0);
        cover (seen > SPAN && ones_valid && counts[BITS-1:0] == 1);
        cover (seen > SPAN && pause == 0);
    end

    // For the induction: the core's state between two sweeps.
    (* hierconn *) wire \core.sweeping , \core.lag_0 , \core.adding , \core.removing , \core.pass ;
    (* hierconn *) wire [2:0] \core.slot , \core.a_at , \core.b_at , \core.lag_at ;
    (* hierconn *) wire [1:0] \core.tail , \core.scan ;
    (* hierconn *) wire [2:0] \core.recent[0] , \core.recent[1] , \core.old[0] , \core.old[1] , \core.old[2] , \core.old[3] ;
    (* hierconn *) wire [WORD-1:0] \core.totals[0] , \core.totals[1] , \core.totals[2] , \core.totals[3] ,
                                   \core.totals[4] , \core.totals[5] , \core.totals[6] , \core.totals[7] ;

    wire [11:0] old = {\core.old[3] , \core.old[2] , \core.old[1] , \core.old[0] };
    wire [23:0] old_from_tail = {old, old} >> INPUTS * \core.tail ;
    wire [8*WORD-1:0] totals = {\core.totals[7] , \core.totals[6] , \core.totals[5] , \core.totals[4] ,
                                \core.totals[3] , \core.totals[2] , \core.totals[1] , \core.totals[0] };
    integer q, r;

    always @(*) if (started) begin
        assert (pause <= SWEEP);
        if (pause == 0) begin
            assert ({\core.sweeping , \core.lag_0 , \core.pass , \core.slot , \core.a_at , \core.b_at , \core.lag_at } == 0);
            assert (!ones_valid && !lag_valid && \core.scan == 2'(\core.tail + L));
            assert (\core.adding == (seen >= L) && \core.removing == (seen >= SPAN));
            if (seen != 7) assert (\core.tail == seen[1:0]);
            if (seen != 0) assert ((\core.tail [0] ? \core.recent[1] : \core.recent[0] ) == window[N*INPUTS +: INPUTS]);
            for (r = 0; r < N; r = r + 1)
                if (seen + r >= SPAN) assert (old_from_tail[r*INPUTS +: INPUTS] == window[r*INPUTS +: INPUTS]);
            for (q = 0; q < INPUTS - 1; q = q + 1)
                for (r = 0; r < SLOTS; r = r + 1)
                    if (seen != 0) assert (totals[(q/LANES*SLOTS + r)*WORD + q%LANES*BITS +: BITS] == direct(window, seen, q, r));
        end
    end
endmodule

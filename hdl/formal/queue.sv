// The queue neither loses nor invents a word, and keeps their order.
//
// Writer and reader do anything that the queue's header allows. Words are numbered
// as they go in and as they come out; the word of one freely chosen number must
// come out as it went in.
module proof (
    input wire clk,
    input wire any_reset, any_push, any_seal, any_pop, any_retire,
    input wire [1:0] data
);
    localparam BLOCK = `BLOCK, DEPTH_BITS = 2, CAPACITY = 2**DEPTH_BITS / BLOCK;

    reg started = 0, popped = 0, retired = 0, sealed = 0;
    reg [2:0] written, read;  // within the open blocks
    reg [2:0] blocks;  // sealed and not retired
    reg [3:0] pushes, pops;
    reg [1:0] marked_word;
    reg was_full = 0;
    wire room, ready;
    wire [1:0] head;

    (* anyconst *) reg [3:0] marked;

    wire reset  = !started || any_reset;
    wire push   = any_push && (written == 0 ? room : written < BLOCK);
    wire seal   = any_seal && written + push == BLOCK;
    wire pop    = any_pop && !popped && (read == 0 ? ready : read < BLOCK);
    wire retire = any_retire && read + pop == BLOCK;

    myobit_queue #(.WIDTH(2), .DEPTH_BITS(DEPTH_BITS), .BLOCK(BLOCK)) queue (.*);

    always @(posedge clk) begin
        started <= 1;
        {popped, retired, sealed} <= {pop, retire, seal};
        written <= seal ? 0 : written + push;
        read    <= retire ? 0 : read + pop;
        blocks  <= blocks + seal - retire;
        pushes  <= pushes + push;
        pops    <= pops + pop;
        if (push && pushes == marked) marked_word <= data;
        if (started && !room) was_full <= 1;
        if (reset) {written, read, blocks, pushes, pops, was_full} <= 0;
    end

    always @(*) if (started) begin
        if (pop) assert (pushes != pops);  // nothing invented
        if (pop && pops == marked) assert (head == marked_word);  // nothing changed or skipped
        if (blocks != 0 && !sealed && !retired) assert (ready);  // nothing withheld
        assert (room == (blocks < CAPACITY));

        cover (pop && pops == marked && marked == 5 && head == 2);  // after the addresses wrap
        cover (was_full && blocks == 0);
        cover (blocks != 0 && !sealed && !retired);
        cover (push && pop || CAPACITY == 1);
    end

    // For the induction: how the queue's state follows from the numbering.
    (* hierconn *) wire [1:0] \queue.write_at , \queue.read_at ;
    (* hierconn *) wire [$clog2(CAPACITY+1)-1:0] \queue.sealed ;
    (* hierconn *) wire [1:0] \queue.words[0] , \queue.words[1] , \queue.words[2] , \queue.words[3] ;

    wire [7:0] words = {\queue.words[3] , \queue.words[2] , \queue.words[1] , \queue.words[0] };
    wire [3:0] held = pushes - pops, ahead = marked - pops;

    always @(*) if (started) begin
        assert (\queue.write_at == pushes[1:0] && \queue.read_at == pops[1:0] && \queue.sealed == blocks);
        assert (written <= BLOCK && read <= BLOCK && blocks + (written != 0) <= CAPACITY);
        if (read != 0 || ready) assert (blocks != 0);
        assert (held == blocks * BLOCK + written - read);
        if (ahead < held) assert (words[2*marked[1:0] +: 2] == marked_word);
    end
endmodule

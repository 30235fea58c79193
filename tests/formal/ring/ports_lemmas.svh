  // What induction needs to know of the ring, beside the shell's lemmas.
  always @* lemma_beats_follow_the_sender: assert (
      beats == (!sending ? 0 : (reading ? fetched : FRAME) - $countones(valid)));

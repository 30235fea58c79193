  // What induction needs to know of the ring, beside the shell's lemmas.
  wire [9:0] entering_label;  // <- loader__label
  wire [9:0] label0;  // <- label_ram[0]
  wire [9:0] label1;  // <- label_ram[1]
  wire [9:0] label2;  // <- label_ram[2]
  wire [9:0] label3;  // <- label_ram[3]
  wire [9:0] label4;  // <- label_ram[4]
  wire [9:0] label5;  // <- label_ram[5]
  wire [9:0] label6;  // <- label_ram[6]
  wire [9:0] label7;  // <- label_ram[7]
  wire [7:0] ids =
      {label7[0], label6[0], label5[0], label4[0], label3[0], label2[0], label1[0], label0[0]};
  wire [2:0] held = loaded - unloaded, watched = unloaded + ahead;
  wire opening = taking && entered == 0;

  always @* begin
    lemma_owes_what_it_holds: assert (owed == held + (padding || closing));
    lemma_source_follows_the_loader: assert (in_frame == (dropping || taking && !opening));
    if (opening)
      lemma_id_is_of_the_first_beat: assert (was_stalled && last_offer[16] == entering_label[0]);
    if (watching) lemma_id_is_kept: assert (
        ahead < held ? ids[watched] == watched_id
                     : ahead == held && !idle && !opening && entering_label[0] == watched_id);
    if (padding && held == 0) lemma_padding_takes_its_time: assert (unanswered < entered);
  end

# One option of one choice, as in {choice: task, option: collect}.

string choice
string option

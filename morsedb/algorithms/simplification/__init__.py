"""Internal: matchings that follow values, with as few critical cells as the bars allow.

following              the matching, from the first gradient to the last cancellation
plateaus, short_bars   cancel the bars that ties have made; the bars up to a threshold
extrema, saddles       cancel a saddle with an extremum; with another saddle
searches               find the paths between two saddles
detours                move a saddle to where it can cancel
"""

# Leaves out each site, or each value of another attribute, in turn.
name: group_cv
by: site
train_share: 1.0 # of the training subjects

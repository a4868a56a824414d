/* Part of hadal.h. */

/* ---- Clusters ------------------------------------------------------------------------------ */

/* The processes that mpirun or srun started together. Rank 0 runs one render or zoom as it would
 * alone, and the others compute tiles for it. A process can join only once. */
typedef struct hadal_cluster hadal_cluster;

/* Every rank calls this before it starts any work. Outside a launcher, or as the only rank, it
 * loads nothing and gives NULL. Otherwise `job`, which must outlast the cluster, gets this rank's
 * share of its node's cores and memory, unless those are set. Fails if the build has no MPI.
 *
 * If mpirun bound the calling thread to some cores without being asked to, this frees it. */
HADAL_API hadal_status hadal_cluster_join(hadal_job *job, hadal_cluster **cluster,
                                          hadal_error *error);

/* From 0; also 0 for NULL. */
HADAL_API uint32_t hadal_cluster_rank(const hadal_cluster *cluster);

/* For every rank but 0: computes tiles until rank 0 leaves. Rank 0 is told of a failure in that
 * work and fails with it, so this fails only if it loses touch with rank 0, or is cancelled. */
HADAL_API hadal_status hadal_cluster_serve(hadal_cluster *cluster, hadal_error *error);

/* Frees the cluster, and on rank 0 lets the others go. Accepts NULL. After a failure or a
 * cancellation the process should exit, which has the launcher end any rank that is left. */
HADAL_API void hadal_cluster_leave(hadal_cluster *cluster);

package gamera;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Date;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.apache.ode.bpel.iapi.Scheduler;

/** ODE's scheduler: jobs on one thread, first come first served, and timers in the order of the virtual clock. */
final class Agenda implements Scheduler {
    private record Timer(long due, long number, JobDetails job) {}

    private final Queue<JobDetails> ready = new ArrayDeque<>();
    private final Queue<Timer> timers =
            new PriorityQueue<>(Comparator.comparingLong(Timer::due).thenComparingLong(Timer::number));
    private final List<Synchronizer> synchronizers = new ArrayList<>();
    private JobProcessor processor;
    private long scheduled;
    private boolean transacted;

    void queueDueTimers() {
        while (!timers.isEmpty() && timers.peek().due() <= Clock.currentTimeMillis()) {
            ready.add(timers.remove().job());
        }
    }

    /** Returns false if there was nothing to do at the present time. */
    boolean runNextJob() throws Exception {
        if (ready.isEmpty()) {
            queueDueTimers();
        }
        JobDetails job = ready.poll();
        return job != null && execTransaction(() -> {
            processor.onScheduledJob(new JobInfo("job", job, 0));
            return true;
        });
    }

    /** Null if no timer is set. */
    Long nextTimer() {
        return timers.isEmpty() ? null : timers.peek().due();
    }

    @Override
    public String schedulePersistedJob(JobDetails job, Date due) {
        scheduled++;
        if (due == null) {
            ready.add(job);
        } else {
            timers.add(new Timer(due.getTime(), scheduled, job));
        }
        return Long.toString(scheduled);
    }

    @Override
    public <T> T execTransaction(Callable<T> work) throws Exception {
        if (transacted) {
            return work.call();
        }
        transacted = true;
        boolean succeeded = false;
        try {
            T result = work.call();
            // A synchronizer may register another.
            for (int index = 0; index < synchronizers.size(); index++) {
                synchronizers.get(index).beforeCompletion();
            }
            succeeded = true;
            return result;
        } finally {
            transacted = false;
            List<Synchronizer> waiting = List.copyOf(synchronizers);
            synchronizers.clear();
            for (Synchronizer synchronizer : waiting) {
                synchronizer.afterCompletion(succeeded);
            }
        }
    }

    @Override
    public <T> Future<T> execIsolatedTransaction(Callable<T> work) throws Exception {
        return CompletableFuture.completedFuture(execTransaction(work));
    }

    @Override
    public void cancelJob(String number) {
        timers.removeIf(timer -> Long.toString(timer.number()).equals(number));
    }

    @Override
    public String scheduleMapSerializableRunnable(MapSerializableRunnable runnable, Date due) {
        throw new UnsupportedOperationException("only a database's housekeeping schedules these");
    }

    @Override public String scheduleVolatileJob(boolean deferred, JobDetails job, Date due) { return schedulePersistedJob(job, due); }
    @Override public String scheduleVolatileJob(boolean deferred, JobDetails job) { return schedulePersistedJob(job, null); }
    @Override public <T> T execTransaction(Callable<T> work, int timeout) throws Exception { return execTransaction(work); }
    @Override public void setJobProcessor(JobProcessor processor) { this.processor = processor; }
    @Override public void registerSynchronizer(Synchronizer synchronizer) { synchronizers.add(synchronizer); }
    @Override public boolean isTransacted() { return transacted; }
    @Override public void setRollbackOnly() { throw new IllegalStateException("ODE abandoned a transaction"); }
    @Override public void setPolledRunnableProcesser(JobProcessor processor) {}
    @Override public void acquireTransactionLocks() {}
    @Override public void start() {}
    @Override public void stop() {}
    @Override public void shutdown() {}
}
